"""Find or bound the Steiner tree of one net."""
