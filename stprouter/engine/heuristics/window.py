"""Choose a window, that is a set of nearby nodes, to which a heuristic or a relaxation restricts itself."""

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Mask
from stprouter.engine.settings import DEFAULT_SETTINGS
from stprouter.engine.settings.heuristics import WindowShapeSettings
from stprouter.graph.problem import Problem

MIN_SIDE = 2  # The least number of grid lines that a rectangle has in each direction.


def window_around(
    problem: Problem,
    node: int,
    size: int,
    rng: Generator,
    shape: WindowShapeSettings = DEFAULT_SETTINGS.heuristics.window_shape,
) -> Mask:
    """Return a mask of about ``size`` nodes around the node.

    If the nodes have coordinates, it is a random rectangle on all layers. Otherwise it is a ball in the graph.
    """
    if problem.known_geometry is None:
        return _ball(problem, node, size)
    return _random_rectangle(problem, node, size, rng, shape)


def _random_rectangle(problem: Problem, node: int, size: int, rng: Generator, shape: WindowShapeSettings) -> Mask:
    columns, rows = problem.grid_lines
    area = size * len(columns) * len(rows) / problem.num_nodes
    stretch = 2 ** rng.uniform(*shape.log_stretch)
    height = min(len(rows), max(MIN_SIDE, round(area**0.5 * stretch)))
    width = min(len(columns), max(MIN_SIDE, round(area / height)))

    is_inside = np.ones(problem.num_nodes, bool)
    for axis, length in enumerate((width, height)):
        lines = problem.grid_lines[axis]
        coordinate = problem.geometry.position[:, axis]
        lines_before_node = round(length * rng.uniform(*shape.centre))
        first = np.clip(np.searchsorted(lines, coordinate[node]) - lines_before_node, 0, len(lines) - length)
        is_inside &= (coordinate >= lines[first]) & (coordinate <= lines[first + length - 1])
    return is_inside


def _ball(problem: Problem, centre: int, size: int) -> Mask:
    """Return a mask of the nodes that a breadth-first search from the centre has found when it has ``size`` or more."""
    graph = problem.graph
    queue = [centre]
    found = {centre}
    for node in queue:
        if len(found) >= size:
            break
        neighbours = graph.head[graph.arc_start[node] : graph.arc_start[node + 1]]
        new_nodes = set(neighbours.tolist()) - found
        found |= new_nodes
        queue += sorted(new_nodes)
    is_inside = np.zeros(problem.num_nodes, bool)
    is_inside[queue] = True
    return is_inside
