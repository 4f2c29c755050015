"""How a new sound is made from a window's codes, for each of the two kinds of model."""
