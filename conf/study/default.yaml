defaults:
  - _self_
  - space: default

name: ${problem_name:} # the experiment's, or the problem file's
trials: 100 # the study's total, over all workers and all times that it is resumed
workers: 1
storage: null # null: studies/NAME/journal.log; or a path, sqlite:///FILE or postgresql://...

sampler: tpe # tpe, random or grid
pruner: median # median or none
objectives: [error] # any of error, validation_residual, train_seconds and n_parameters
seeds: 3 # averaged in each trial; with one, the search finds lucky starts, not good settings
confirm_seeds: 5 # fresh seeds for the winner and the untuned config

launcher: local # local or slurm
slurm: # for each worker; add any other argument of submitit's SlurmExecutor with +
  time: 60 # minutes
  partition: null
  cpus_per_task: 1
  mem: 4G
