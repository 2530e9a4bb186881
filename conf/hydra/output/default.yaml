# @package hydra

# Microseconds keep apart the runs that start within one second.
run:
  dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
sweep:
  dir: multirun/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  subdir: ${hydra.job.num}
