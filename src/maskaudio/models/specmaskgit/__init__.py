"""SpecMaskGIT's networks: tokenizer, transformer, conditioner and vocoder."""
