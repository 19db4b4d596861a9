"""From a part of a design to a routing problem, and from trees back to wires."""
