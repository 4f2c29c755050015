"""Metadata: kept as stored within one scheme, and translated through `Fields` between schemes."""
