"""Small helpers that every layer may use: files, limits, pitches and prompts."""
