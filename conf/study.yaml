# dcsnn study: the config of train, which is the untuned trial, and how to search around it.
defaults:
  - config
  - study: default
  - _self_

hydra:
  run:
    dir: studies/${study.name}
