"""The compass of a part: what geometry says of the cost of its wires."""

from __future__ import annotations

import numpy as np

from stprouter.base.arrays import csr_entries
from stprouter.chip.graph.off_grid import HUB
from stprouter.chip.rects import Longs
from stprouter.graph.geometry import HORIZONTAL, VERTICAL, Geometry, Move, turn_table
from stprouter.graph.problem import Problem


def compass_of(problem: Problem, place: Longs, unit: int, levels: list[int | None]) -> Geometry:
    """`levels` are those of the pins. A hub is given a place among the nodes that lead to it, in `place` too."""
    graph, is_hub = problem.graph, place[:, 2] == HUB
    hubs, anywhere = np.flatnonzero(is_hub), int(max([0, *filter(None, levels), place[:, 2].max(initial=0)])) + 1
    hub, arc = csr_entries(graph.arc_start, hubs)
    low, high = np.full((len(hubs), 2), 2**62), np.full((len(hubs), 2), -(2**62))
    np.minimum.at(low, hub, place[graph.head[arc], :2])
    np.maximum.at(high, hub, place[graph.head[arc], :2])
    origin = place[~is_hub, :2].min(axis=0) if not is_hub.all() else np.zeros(2, np.int64)
    lone = np.diff(graph.arc_start)[hubs] == 0
    low[lone], high[lone], kind = origin, origin, np.where(is_hub, anywhere, place[:, 2])
    place[hubs, :2], pins = low, np.searchsorted(hubs, graph.pin_node)
    kind[graph.pin_node] = [anywhere if level is None else level for level in levels]
    step = int(np.gcd.reduce((place[:, :2] - origin).ravel())) or 1
    turns = np.zeros((anywhere + 1, anywhere + 1, 4))
    turns[:-1, :-1] = turn_table(anywhere, _moves(problem, place, kind, unit, anywhere))
    turns[:-1, -1] = turns[:-1, :-1].min(axis=1)
    # Loose metal that is no pin would carry a wire for free.
    stride = 0.0 if (np.delete(np.diff(graph.arc_start)[hubs], pins) > 1).any() else step / unit
    boxes = (np.concatenate([low, high], 1)[pins] - np.tile(origin, 2)) // step
    places = np.column_stack([(place[:, :2] - origin) // step, kind])
    return Geometry(places.astype(np.int32), boxes.astype(np.int32), stride, turns * (stride > 0), 0)


def _moves(problem: Problem, place: Longs, kind: Longs, unit: int, anywhere: int) -> list[Move]:
    (one, other), (first, second) = place[problem.ends.T], kind[problem.ends.T]
    shift = np.abs(one[:, :2] - other[:, :2]) * (np.minimum(one[:, 2], other[:, 2]) != HUB)[:, None]
    key = (first * (anywhere + 1) + second) * 4 + (shift > 0) @ [HORIZONTAL, VERTICAL]
    least = np.full(4 * (anywhere + 1) ** 2, np.inf)
    np.minimum.at(least, key, problem.weight[problem.num_nodes :] - shift.sum(axis=1) / unit)
    moves = (
        Move(*divmod(own // 4, anywhere + 1), own % 4, least[own]) for own in np.flatnonzero(least < np.inf).tolist()
    )
    return [move for move in moves if anywhere not in move[:2]]
