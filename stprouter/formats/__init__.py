"""Reading and writing instances, routings and results.

``instance.read_instance`` reads an instance in any format. It chooses the reader from the table in ``registry``,
which also explains how to add a format. The docstring of each reader shows a small example of its format.

The subpackages are:

- ``document``, which parses JSON and YAML for the readers of box files and results;
- ``tabular``, which reads channels and switchboxes that are written as rows or columns of pins;
- ``maze``, which reads the maze-routing formats of university courses.

A reader never guesses. If a file is ambiguous or contradicts itself, the reader raises an ``InputError`` with the
line and the cause.
"""
