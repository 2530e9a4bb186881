"""MLflow: the store, the record of one run, and the model format."""
