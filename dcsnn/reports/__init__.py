"""Tables of mean and spread over seeds, from a sweep that just ended or from MLflow."""
