"""Which parts of a design are set free, in what order, and what is then claimed."""
