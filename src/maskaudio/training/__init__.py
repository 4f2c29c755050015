"""One Accelerate loop, one objective per network, and recipes as data."""
