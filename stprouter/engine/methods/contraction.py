"""The contraction relaxation, which can prove infeasibility from a small region of the graph.

All nodes outside the region are contracted into one node without a capacity. Every routing of the whole problem maps
to a routing of the contracted one. So if the contracted problem is infeasible, the whole problem is infeasible too.
"""

import numpy as np

from stprouter.base.arrays import Ints, Mask, concatenate_ints
from stprouter.graph.incidence import ADDED, NO_INCIDENCE
from stprouter.graph.problem import ANYONE, NOBODY, UNLIMITED, Problem, make_graph


def contract_outside(problem: Problem, region: Mask) -> Problem:
    """Return the feasibility problem in which all nodes outside the region are contracted into one.

    `region` says for each node whether it is kept. The contracted node comes last and is open to all nets. All weights
    are zero, and a net is dropped if the contraction merges all its pins.
    """
    graph = problem.graph
    kept_nodes = np.flatnonzero(region)
    contracted_node = len(kept_nodes)
    new_node = np.where(region, np.cumsum(region) - 1, contracted_node).astype(np.int32)
    kept_edges = np.flatnonzero(region[problem.ends].any(axis=1))
    ends = new_node[problem.ends[kept_edges]]

    # A node that is reserved for a dropped net stays closed to all others.
    old_owner = graph.owner[kept_nodes]
    owner = np.where(old_owner == ANYONE, ANYONE, NOBODY)
    names: list[str] = []
    pins_of_nets = []
    for net in range(problem.num_nets):
        pins = _contracted_pins(problem, net, new_node)
        if len(pins) > 1:
            owner[old_owner == net] = len(names)
            names.append(problem.names[net])
            pins_of_nets.append(pins)

    edge_elements = kept_edges + problem.num_nodes
    original_elements = concatenate_ints([kept_nodes, [ADDED], edge_elements])
    capacity = concatenate_ints([graph.capacity[kept_nodes], [UNLIMITED], graph.capacity[edge_elements]])
    incidence = NO_INCIDENCE
    if problem.has_shared_resources:
        # The usage of a shared resource can be counted correctly only if all its elements are kept.
        incidence, resources = problem.incidence.for_subproblem(original_elements, whole_only=True)
        capacity = concatenate_ints([capacity, graph.capacity[resources]])
    return Problem(
        graph=make_graph(ends, capacity, concatenate_ints([owner, [ANYONE]]), pins_of_nets),
        ends=ends,
        weight=np.zeros(len(original_elements)),
        node_disjoint=problem.node_disjoint,
        names=names,
        planar=[False] * len(names),
        incidence=incidence,
        conflicts=problem.conflicts.for_subproblem(original_elements),
    )


def _contracted_pins(problem: Problem, net: int, new_node: Ints) -> list[tuple[int, ...]]:
    """Return the distinct pins of the net as tuples of new nodes, with a pin of the fewest nodes first as the root."""
    pins = [tuple(np.unique(new_node[nodes]).tolist()) for nodes in problem.pins(net)]
    return sorted(dict.fromkeys(pins), key=len)
