"""Note inpainting's networks: a VQ-VAE-2 and its two transformer priors."""
