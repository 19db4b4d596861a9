"""Construct routings of a channel with the classic channel routers, which need no exact search.

A channel has pins along its top and bottom sides. A net runs in horizontal segments, called trunks, on the tracks, and
reaches its pins by vertical branches. The density is the largest number of nets that must cross one column.

Start reading at ``construction``, which runs the routers ``left_edge`` and ``doglegs``. ``annealing`` looks for a
routing with a given number of tracks, and ``shortening`` makes a routing of a large channel shorter.
"""
