"""Training DAG."""
