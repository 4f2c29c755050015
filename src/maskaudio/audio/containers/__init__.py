"""The byte layout of audio files: chunks, pages, blocks and frames. Nothing here decodes samples."""
