"""With a vertical layer for each side, nets never block each other's pins, and the density is always met.

The left-edge algorithm of Hashimoto and Stevens: from left to right, each net takes a free track.
"""

import heapq

from stprouter.model.box import Box
from stprouter.model.result import Nets


def left_edge(box: Box, upper: int, across: int, lower: int) -> tuple[int, Nets]:
    """The tracks, and the routing on these layers, with -1 for the last row."""
    spans = sorted((min(pin.x for pin in pins), max(pin.x for pin in pins), name) for name, pins in box.nets.items())
    nets: Nets = {name: [] for name in box.nets}
    busy: list[tuple[int, int]] = []  # (its last column, the track)
    for left, right, name in spans:
        pins = box.nets[name]
        if left == right:
            nets[name] = [[[left, 0, upper], [left, -1, upper]]] * (len(pins) > 1)
            continue
        y = heapq.heappop(busy)[1] if busy and busy[0][0] < left else len(busy)
        heapq.heappush(busy, (right, y))
        nets[name] = [[[left, y, across], [right, y, across]]]
        for pin in pins:
            end, layer = (0, upper) if pin.side == "top" else (-1, lower)
            nets[name].append([[pin.x, y, across], [pin.x, y, layer], [pin.x, end, layer]])
    return max(1, len(busy)), nets
