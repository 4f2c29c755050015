"""Files, resampling, spectrograms, splicing and plots. No networks."""
