"""Optuna studies over the config of `dcsnn train`."""
