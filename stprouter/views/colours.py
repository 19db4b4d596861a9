"""The colours of the pictures, and the choice of a colour for each net.

Nets that lie side by side must be easy to tell apart. That is a weighted graph colouring problem, which is solved
greedily: each net in turn takes the colour of the palette that looks least like those of its neighbours.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np

from stprouter.base.arrays import Floats

BLACK = "#222222"
DARK_GREY = "#777777"
BORDER_GREY = "#888888"
LIGHT_GREY = "#c4c4c4"
GRID_GREY = "#e4e4e4"
RED = "#d40000"  # This is kept for faults and proofs of infeasibility, so no net has it.

# A thin line or a label in any of these can be read both on white and in a dark terminal.
NET_COLOURS = (
    "#1f66d0",  # blue
    "#f07800",  # orange
    "#169c3c",  # green
    "#d81b9c",  # magenta
    "#00a9c0",  # cyan
    "#8a4b1c",  # brown
    "#7d2fd0",  # violet
    "#b5a000",  # mustard
    "#0b6b62",  # teal
    "#f2708c",  # pink
    "#6fb81c",  # lime
    "#9a86f0",  # lavender
    "#96204e",  # burgundy
    "#5d6f12",  # olive
    "#41479b",  # indigo
    "#6d8ba3",  # slate
)
SIMILAR_DISTANCE = 150  # Two colours stop looking alike at about this distance, on the scale of `_penalties`.
EQUAL_PENALTY = 10  # Equal colours on neighbours are so many times worse than very similar ones.
REUSE_PENALTY = 0.3  # This is the penalty for the colour that is used most, so that the whole palette gets used.
MAX_NEIGHBOURS_IN_CELL = 4  # Only so many nets of a cell count as neighbours, which bounds the work.

# For a step (dx, dy) to a nearby cell, this says how much it matters that the nets in the two cells look different.
NEIGHBOUR_WEIGHTS = {(0, 0): 1.0, (1, 0): 1.0, (0, 1): 1.0, (2, 0): 0.2, (0, 2): 0.2}


def net_colours(cells_by_net: Mapping[str, Iterable[tuple[int, int]]]) -> dict[str, str]:
    """Return a colour "#rrggbb" for each net, given the cells (x, y) of a grid in which the net is drawn.

    No colour is used twice, unless there are more nets than colours.
    """
    neighbours = _neighbours(cells_by_net)
    penalties = _penalties()
    num_colours = min(len(cells_by_net), len(NET_COLOURS))  # The first colours differ most.
    has_colour_for_each_net = num_colours == len(cells_by_net)
    uses = np.zeros(num_colours)
    chosen: dict[str, int] = {}
    # The nets with the most neighbours choose first, as in the algorithm of Welsh and Powell.
    for net in sorted(cells_by_net, key=lambda net: -len(neighbours[net])):
        contact = np.zeros(len(NET_COLOURS))
        for other, weight in neighbours[net].items():
            if other in chosen:
                contact[chosen[other]] += np.sqrt(weight)  # A short contact counts almost as much as a long one.
        penalty = penalties[:num_colours] @ contact + REUSE_PENALTY * uses / max(1, uses.max())
        if has_colour_for_each_net:
            penalty[uses > 0] = np.inf
        chosen[net] = int(np.argmin(penalty))
        uses[chosen[net]] += 1
    return {net: NET_COLOURS[chosen[net]] for net in cells_by_net}


def _neighbours(cells_by_net: Mapping[str, Iterable[tuple[int, int]]]) -> dict[str, dict[str, float]]:
    """Return for each net the nets that come near it, each with a weight that grows with the length of the contact."""
    nets_in_cell: dict[tuple[int, int], list[str]] = defaultdict(list)
    for net, cells in cells_by_net.items():
        for cell in set(cells):
            if len(nets_in_cell[cell]) < MAX_NEIGHBOURS_IN_CELL:
                nets_in_cell[cell].append(net)

    neighbours: dict[str, dict[str, float]] = {net: defaultdict(float) for net in cells_by_net}
    for (dx, dy), weight in NEIGHBOUR_WEIGHTS.items():
        contacts = Counter(
            pair
            for (x, y), nets in nets_in_cell.items()
            for pair in product(nets, nets_in_cell.get((x + dx, y + dy), ()))
        )
        for (one, other), count in contacts.items():
            if one != other:
                neighbours[one][other] += weight * count
                neighbours[other][one] += weight * count
    return neighbours


def _penalties() -> Floats:
    """Return the penalty for each pair of colours on two neighbours, which falls from 1 to 0 as they differ more.

    The distance of two colours is Euclidean in RGB, with the usual weights 2, 4 and 3 for the eye's sensitivity.
    """
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in NET_COLOURS], float)
    squared_distances = np.square(rgb[:, None] - rgb[None, :]) @ [2, 4, 3]
    penalties: Floats = np.exp(-squared_distances / SIMILAR_DISTANCE**2)
    np.fill_diagonal(penalties, EQUAL_PENALTY)
    return penalties
