"""Timing benchmarks. Run each as `python -m experiments.benchmarks.NAME [--quick]`."""
