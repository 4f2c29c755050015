"""DiffWave: unconditional waveform diffusion, and continuation."""
