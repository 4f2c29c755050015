"""Finishing a sound for use: its rate, level, edges and format."""
