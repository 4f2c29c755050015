"""Regions, chunking, splicing, fades and mixing."""
