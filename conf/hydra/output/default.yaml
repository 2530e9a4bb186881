# @package hydra

# Microseconds keep apart the runs that start within one second.
run:
  dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
sweep:
  dir: multirun/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  subdir: ${hydra.job.num}

# A run writes .hydra/ itself, once it knows that the folder holds no other run.
output_subdir: null
