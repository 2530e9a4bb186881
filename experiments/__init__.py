"""The paper's tables, benchmarks and baselines. Not part of the installed package."""
