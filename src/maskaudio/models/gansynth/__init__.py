"""GANSynth's generator and discriminator."""
