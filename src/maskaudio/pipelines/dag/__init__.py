"""DAG: label-conditioned score-based diffusion on waveforms."""
