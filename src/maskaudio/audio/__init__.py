"""Audio I/O, signal processing, analysis and editing. No networks."""
