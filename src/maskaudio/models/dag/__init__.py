"""DAG's score network."""
