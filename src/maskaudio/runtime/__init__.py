"""Devices, precision and quantisation."""
