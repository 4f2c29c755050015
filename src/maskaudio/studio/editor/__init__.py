"""The server's side of the Edit tab."""
