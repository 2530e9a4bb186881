# As for jobs, and also the launcher's list of jobs.
defaults:
  - /hydra/job_logging/default@_here_
  - _self_

loggers:
  hydra:
    level: INFO
  hydra_plugins:
    level: INFO
