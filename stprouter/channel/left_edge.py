"""The left-edge algorithm of Hashimoto and Stevens (1971).

Each net gets a single trunk. The nets are taken in the order of their left ends, and each is put on a track that is
free there. The number of tracks then equals the density. The algorithm ignores vertical constraints, so we use it only
if the top pins and the bottom pins can have their branches on different layers.
"""

import heapq

from stprouter.model.box import Box
from stprouter.model.result import Nets

TOP_ROW = 0
BOTTOM_ROW = -1


def left_edge(channel: Box, top_layer: int, trunk_layer: int, bottom_layer: int) -> tuple[int, Nets]:
    """Return the number of tracks and a routing, in which the row -1 stands for the last track.

    The branches to the top pins lie on ``top_layer``, and those to the bottom pins on ``bottom_layer``. Both layers
    must be adjacent to ``trunk_layer``, and the channel must have no steps.
    """
    spans = []
    for name, pins in channel.nets.items():
        columns = [pin.x for pin in pins]
        spans.append((min(columns), max(columns), name))

    nets: Nets = {name: [] for name in channel.nets}
    tracks: list[tuple[int, int]] = []  # A heap with the last occupied column and the row of each track.
    for left, right, name in sorted(spans):
        pins = channel.nets[name]
        paths = nets[name]
        if left == right:
            if len(pins) > 1:
                paths.append([[left, TOP_ROW, top_layer], [left, BOTTOM_ROW, top_layer]])
            continue
        if tracks and tracks[0][0] < left:
            _, row = heapq.heappop(tracks)
        else:
            row = len(tracks)
        heapq.heappush(tracks, (right, row))
        paths.append([[left, row, trunk_layer], [right, row, trunk_layer]])
        for pin in pins:
            pin_row = TOP_ROW if pin.side == "top" else BOTTOM_ROW
            layer = top_layer if pin.side == "top" else bottom_layer
            paths.append([[pin.x, row, trunk_layer], [pin.x, row, layer], [pin.x, pin_row, layer]])
    return max(1, len(tracks)), nets
