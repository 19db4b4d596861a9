"""JSON and YAML, which box files and results are written in. ``reader`` is the entry point for parsing."""
