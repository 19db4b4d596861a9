"""One move a file. turn.py has their protocol."""
