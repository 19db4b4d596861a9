"""Classes of inequalities, one a file. classes.py lists them."""
