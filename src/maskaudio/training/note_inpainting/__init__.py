"""Training note inpainting."""
