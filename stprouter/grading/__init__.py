"""Grade many routings of one instance: find their files, check each, and compare them with one solve."""
