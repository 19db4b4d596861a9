"""Reading LEF and DEF, and writing a DEF back."""
