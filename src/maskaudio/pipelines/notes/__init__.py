"""Import paths of release 0.1.0. The code is in `note_inpainting/`, `gansynth/` and `note_base.py`."""
