"""Training GANSynth."""
