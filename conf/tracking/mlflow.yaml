enabled: true
uri: null # null: MLFLOW_TRACKING_URI, or else mlruns/mlflow.db under the working directory
experiment: dcsnn
model: false # also save the solution as an MLflow model
