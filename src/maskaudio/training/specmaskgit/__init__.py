"""Training and fine-tuning SpecMaskGIT, with one objective for each network."""
