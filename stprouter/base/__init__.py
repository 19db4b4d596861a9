"""Utilities that know nothing of routing."""
