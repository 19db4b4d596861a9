"""Find opens and design rule violations from the shapes alone."""
