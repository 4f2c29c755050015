"""Layers and config parts that several systems share."""
