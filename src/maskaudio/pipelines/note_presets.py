"""The spectrograms and labels that the presets of note inpainting and GANSynth share."""

# 1.95 s at 16 kHz. IF is relative and the inverse locks phases, which keeps a small model in tune.
STARTER_SPECTROGRAM = {
    "num_bands": 256,
    "num_frames": 64,
    "break_hz": 700.0,
    "threshold": 3e-4,
    "relative_if": True,
    "phase_locking": True,
}
STARTER_LABELS = {
    "min_pitch": 40,
    "max_pitch": 80,
    "instruments": ["bass", "brass", "flute", "guitar", "keyboard", "mallet", "organ", "string"],
}
TINY_SPECTROGRAM = STARTER_SPECTROGRAM | {
    "sampling_rate": 8000,
    "n_fft": 512,
    "hop_length": 128,
    "num_bands": 64,
    "num_frames": 32,
}
