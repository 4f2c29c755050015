"""Signal processing: resampling, the STFT, and the mel and Mel-IF spectrograms."""
