"""Bandwidth extension by a predicted spectral envelope, filled with noise."""
