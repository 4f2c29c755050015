"""SpecMaskGIT: four tasks over one checkpoint and one decoding loop."""
