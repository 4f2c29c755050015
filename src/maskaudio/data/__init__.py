"""Folders and `datasets` into training clips, and caches of their tokens."""
