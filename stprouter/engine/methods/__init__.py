"""Close the gap by exact search."""
