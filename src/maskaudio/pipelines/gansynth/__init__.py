"""GANSynth: instrument notes from a pitch and a timbre latent."""
