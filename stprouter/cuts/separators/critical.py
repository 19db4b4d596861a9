"""Critical cuts: the nets that must cross a cut leave just one of its tracks spare.

A net with all its pins on one side would have to cross twice, so it can't cross at all; and a two-pin net crosses
an odd number of times, so exactly once. The cuts tried are the borders of the grid's rectangles.
"""

from collections.abc import Iterator

import numpy as np

from stprouter.base.arrays import concatenate_ints
from stprouter.cuts.rows import FractionalPoint, Row
from stprouter.graph.build import points
from stprouter.graph.problem import Problem
from stprouter.model.box import Box

MAX_RECTANGLES = 300_000  # in a larger grid, only the straight lines are tried
MOST = 2_000  # rows kept


def separate(point: FractionalPoint) -> list[Row]:
    return point.remember("critical", lambda: list(_rows(point.problem)))


def _rows(problem: Problem) -> Iterator[Row]:
    box = problem.source
    assert isinstance(box, Box)
    pins = [points(box, concatenate_ints(problem.pins(net))) for net in range(problem.num_nets)]
    x, y, _ = points(box, np.arange(problem.num_nodes, dtype=np.int32)).T
    for left, right, top, bottom in _critical_rectangles(problem, box, pins)[:MOST]:
        inside = (left <= x) & (x < right) & (top <= y) & (y < bottom)
        border, terms, crossings = problem.edges_between_labels(inside), [], 0
        for net in range(problem.num_nets):
            sides = inside[concatenate_ints(problem.pins(net))]
            if len(set(sides)) == 1 or len(sides) == 2:
                terms.append((net, border, -1.0))
                crossings += len(set(sides)) - 1
        if terms:
            yield Row.of(problem, terms, -crossings)


def _critical_rectangles(problem: Problem, box: Box, pins: list[np.ndarray]) -> np.ndarray:
    """Rows (left, right, top, bottom), each past its far ends."""
    columns, rows = np.triu_indices(box.width + 1, 1), np.triu_indices(box.height + 1, 1)
    right: np.ndarray
    bottom: np.ndarray
    if len(columns[0]) * len(rows[0]) <= MAX_RECTANGLES:
        across, down = np.indices((len(columns[0]), len(rows[0]))).reshape(2, -1)
        left, right, top, bottom = columns[0][across], columns[1][across], rows[0][down], rows[1][down]
    else:
        right = concatenate_ints([range(1, box.width), [box.width] * (box.height - 1)])
        bottom = concatenate_ints([[box.height] * (box.width - 1), range(1, box.height)])
        left = top = np.zeros_like(right)

    def total(at: np.ndarray, amount: np.ndarray | int, shrink_x: int = 0, shrink_y: int = 0) -> np.ndarray:
        sums = np.zeros((box.width + 1, box.height + 1), np.int64)
        np.add.at(sums, (at[:, 0] + 1, at[:, 1] + 1), amount)
        sums, x, y = sums.cumsum(0).cumsum(1), right - shrink_x, bottom - shrink_y
        return sums[x, y] - sums[left, y] - sums[x, top] + sums[left, top]

    low, high = (points(box, ends) for ends in problem.ends.T)
    capacity, flat = problem.graph.capacity[problem.num_nodes :], low[:, 1] == high[:, 1]
    within = total(low[flat], capacity[flat], 1, 0) + total(low[~flat], capacity[~flat], 0, 1)
    spare = total(low, capacity) + total(high, capacity) - 2 * within
    for own in pins:
        held = total(own, 1)
        spare -= (held > 0) & (held < len(own))
    return np.stack([left, right, top, bottom], 1)[spare == 1]
