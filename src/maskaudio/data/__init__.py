"""Folders of recordings into training clips."""
