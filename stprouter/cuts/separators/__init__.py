"""One module for each class of valid inequalities."""
