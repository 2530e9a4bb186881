# The run folder only. `dcsnn upload` can record it later.
defaults:
  - mlflow
  - _self_

enabled: false
