"""Turn an instance into a checked result."""
