"""The objectives of the models that learn whole events, as the default starter does."""
