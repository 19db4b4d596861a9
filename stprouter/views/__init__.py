"""All that is printed or drawn."""
