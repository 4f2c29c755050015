"""Note inpainting: generating and editing instrument notes as VQ-VAE-2 codes."""
