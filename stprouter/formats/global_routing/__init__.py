"""The files of global routing: three formats of instances, their routings, and the key `tiles` of a box file."""
