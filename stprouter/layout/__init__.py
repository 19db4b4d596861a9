"""A routing as geometry, and the files that layout tools read."""
