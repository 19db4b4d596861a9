"""The relaxations of `bound`."""
