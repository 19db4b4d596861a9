"""Construct routings of a channel, without a search state."""
