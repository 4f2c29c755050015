"""Reading and writing audio. Nothing here imports torch."""
