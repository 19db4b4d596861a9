"""A region as a relaxation of the whole: if its own pins can't get out, the box has no routing."""

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import joined
from stprouter.graph.incidence import ADDED, NO_NEEDS
from stprouter.graph.problem import ANYONE, NOBODY, UNLIMITED, Problem, make_graph


def shrink_outside(problem: Problem, region: NDArray[np.bool_]) -> Problem:
    """All else becomes one node with room for every net, and all wire is free."""
    graph, kept = problem.graph, np.flatnonzero(region)
    local = np.where(region, np.cumsum(region) - 1, len(kept)).astype(np.int32)
    edges = np.flatnonzero(region[problem.ends].any(axis=1))
    owner = joined([np.where(graph.owner[kept] == ANYONE, ANYONE, NOBODY), [ANYONE]])
    names, nets = list[str](), list[list[tuple[int, ...]]]()
    for net in range(problem.nets):
        pins = list(dict.fromkeys(tuple(np.unique(local[nodes]).tolist()) for nodes in problem.pins(net)))
        if len(pins) > 1:
            owner[:-1][graph.owner[kept] == net] = len(nets)
            names.append(problem.names[net])
            nets.append(sorted(pins, key=len))
    ends = local[problem.ends[edges]]
    capacity = joined([graph.capacity[kept], [UNLIMITED], graph.capacity[edges + problem.nodes]])
    needs, origin = NO_NEEDS, joined([kept, [ADDED], edges + problem.nodes])
    if problem.shared:  # a resource counts only if all that needs it is here
        needs, resources = problem.needs.within(origin, whole_only=True)
        capacity = joined([capacity, graph.capacity[resources]])
    return Problem(
        needs=needs,
        rivals=problem.rivals.within(origin),
        graph=make_graph(ends, capacity, owner, nets),
        ends=ends,
        weight=np.zeros(len(owner) + len(ends)),
        node_disjoint=problem.node_disjoint,
        names=names,
        planar=[False] * len(nets),
    )
