# dcsnn solve FILE
defaults:
  - _self_
  - tracking: mlflow

file: null
seed: 0
threads: null
tolerance: 1.0e-6 # on the maximum error divided by the range of u
max_seconds: 60

plots: true
