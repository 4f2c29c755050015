"""Conditioners: text and audio to prompt embeddings."""
