"""Training DiffWave."""
