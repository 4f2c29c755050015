"""Editing a recording of any length, one masked window at a time."""
