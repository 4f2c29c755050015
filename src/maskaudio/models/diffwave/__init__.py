"""DiffWave's denoiser."""
