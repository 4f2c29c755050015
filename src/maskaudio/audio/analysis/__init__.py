"""Measuring and plotting a recording's spectrum."""
