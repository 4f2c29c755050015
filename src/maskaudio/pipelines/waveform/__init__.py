"""Diffusion on waveforms: DAG and DiffWave."""
