"""Instrument notes: VQ-VAE-2 inpainting, and GANSynth."""
