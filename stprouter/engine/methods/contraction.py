"""A region as a relaxation of the whole: if its own pins can't get out, the box has no routing."""

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import concatenate_ints
from stprouter.graph.incidence import ADDED, NO_INCIDENCE
from stprouter.graph.problem import ANYONE, NOBODY, UNLIMITED, Problem, make_graph


def shrink_outside(problem: Problem, region: NDArray[np.bool_]) -> Problem:
    """All else becomes one node with room for every net, and all wire is free."""
    graph, kept = problem.graph, np.flatnonzero(region)
    local = np.where(region, np.cumsum(region) - 1, len(kept)).astype(np.int32)
    edges = np.flatnonzero(region[problem.ends].any(axis=1))
    owner = concatenate_ints([np.where(graph.owner[kept] == ANYONE, ANYONE, NOBODY), [ANYONE]])
    names, nets = list[str](), list[list[tuple[int, ...]]]()
    for net in range(problem.num_nets):
        pins = list(dict.fromkeys(tuple(np.unique(local[nodes]).tolist()) for nodes in problem.pins(net)))
        if len(pins) > 1:
            owner[:-1][graph.owner[kept] == net] = len(nets)
            names.append(problem.names[net])
            nets.append(sorted(pins, key=len))
    ends = local[problem.ends[edges]]
    capacity = concatenate_ints([graph.capacity[kept], [UNLIMITED], graph.capacity[edges + problem.num_nodes]])
    incidence, origin = NO_INCIDENCE, concatenate_ints([kept, [ADDED], edges + problem.num_nodes])
    if problem.has_shared_resources:  # a resource counts only if all that needs it is here
        incidence, resources = problem.incidence.within(origin, whole_only=True)
        capacity = concatenate_ints([capacity, graph.capacity[resources]])
    return Problem(
        incidence=incidence,
        conflicts=problem.conflicts.within(origin),
        graph=make_graph(ends, capacity, owner, nets),
        ends=ends,
        weight=np.zeros(len(owner) + len(ends)),
        node_disjoint=problem.node_disjoint,
        names=names,
        planar=[False] * len(nets),
    )
