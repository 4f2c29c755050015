"""Import paths of release 0.1.0. The code is in `dag/`, `diffwave/` and `waveform_base.py`."""
