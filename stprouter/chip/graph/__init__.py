"""Turn a window of a design into a Steiner tree packing problem, and turn the resulting trees back into wires.

1. rip_up.py removes the wiring in the window, and finds the terminals that each net must connect again.
2. track_grid.py makes the regular nodes and edges, and obstacles.py decides which net may use each of them.
3. access.py and off_grid.py add edges for pin access, and for existing wires that lie off the tracks.
4. conflicts.py lists the pairs of elements that are too close to each other.
5. window_graph.py assembles the ``Problem`` for the engine.
6. wires.py converts trees to wires and vias, and patches.py repairs the violations within a net.

As in the engine, an *element* is a node or an edge, and both are numbered together.
"""
