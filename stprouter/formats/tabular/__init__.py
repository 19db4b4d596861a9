"""Channels and switchboxes that are written as a table of pins, in plain text, CSV or TSV.

``reader.parse_table`` reads such a table in four steps:

1. ``lines`` removes the comments, and ``sheet`` splits each line into words.
2. ``titles`` separates the titles at the top from the data.
3. ``maze_pictures``, ``net_lists`` and ``net_names`` refuse text that only resembles a table of pins. Almost any two
   lines of words could be the rows of a channel, and reading the wrong thing silently is worse than an error.
4. One of ``rows``, ``columns``, ``sb`` and ``stepped`` builds the box, depending on the layout of the table.
"""
