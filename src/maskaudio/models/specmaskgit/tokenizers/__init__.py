"""Tokenizers: mel spectrograms to grids of codes, and back."""
