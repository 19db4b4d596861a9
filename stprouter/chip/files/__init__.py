"""Read LEF and DEF up to version 5.8, and write a DEF back with new wiring.

The readers are recursive descent parsers over the cursor of tokens.py. The entry point is ``read_design`` in
def_file.py. Whatever a file states that the router does not model leads to a warning.
"""
