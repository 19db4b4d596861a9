"""The via-counting argument of `lagrangian.via_count`, as redundant clauses for the MaxSAT models.

Clause learning is slow to discover that two wires on one layer must cross, so these clauses state it directly. They
describe a noncrossing partition of the boundary pins of each layer into groups that are connected within that layer.
Each boundary pin is reached on exactly one layer. There it either starts a new group, or is linked to an earlier pin of
its net. The links of different nets must not cross.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from stprouter.backends.clauses import Clauses
from stprouter.engine.lagrangian.via_count import BoundaryAccess, boundary_accesses
from stprouter.engine.methods.flow_clauses import PinAccess
from stprouter.engine.settings import Settings
from stprouter.graph.problem import Problem

# Two access points of one net on the boundary of one layer, in clockwise order.
Link = tuple[BoundaryAccess, BoundaryAccess]


def add_pin_groups(
    model: Clauses, problem: Problem, settings: Settings, pin_accesses: Sequence[PinAccess] = ()
) -> dict[int, list[int]]:
    """Add the noncrossing partition to the model, and return for each net the variables that count its groups.

    If k of a net's variables are true, the net needs at least k - 1 vias. The result is empty if the argument does not
    apply, or if it would need too many clauses. If `pin_accesses` of a flow model are given, the partition must put
    each pin on the layer on which the flow model reaches it.
    """
    accesses = boundary_accesses(problem, settings.lagrangian)
    links = [
        (first, second)
        for first, second in combinations(accesses, 2)
        if first.layer == second.layer and first.net == second.net
    ]
    if not accesses or len(links) > settings.methods.max_boundary_pin_pairs:
        return {}

    is_used = {access: model.add_variable() for access in accesses}
    starts_group = {access: model.add_variable() for access in accesses}
    is_linked = {link: model.add_variable() for link in links}
    links_to_earlier = defaultdict(list)
    for (first, second), variable in is_linked.items():
        model.imply(variable, [is_used[first], is_used[second]])
        links_to_earlier[second].append(variable)
    for access in accesses:
        model.add([~is_used[access], starts_group[access], *links_to_earlier[access]])
        model.add([is_used[access], ~starts_group[access]])
    _follow_flow_model(model, problem, is_used, pin_accesses)
    _use_one_access_per_pin(model, is_used)
    _forbid_crossing_links(model, is_linked)
    return _group_variables(model, starts_group)


def _follow_flow_model(
    model: Clauses, problem: Problem, is_used: dict[BoundaryAccess, int], pin_accesses: Sequence[PinAccess]
) -> None:
    """Require that a boundary pin is used on the layer on which the flow model reaches it."""
    assert problem.lattice is not None
    variable_at = {(access.net, access.pin, access.layer): variable for access, variable in is_used.items()}
    nodes = np.array([access.node for access in pin_accesses], np.int32)
    layers = problem.lattice.points(nodes)[:, 2].tolist()
    for access, layer in zip(pin_accesses, layers, strict=True):
        key = (access.net, access.pin, layer)
        if key in variable_at:
            model.add([~access.variable, variable_at[key]])


def _use_one_access_per_pin(model: Clauses, is_used: dict[BoundaryAccess, int]) -> None:
    variables_of_pin = defaultdict(list)
    for access, variable in is_used.items():
        variables_of_pin[access.net, access.pin].append(variable)
    for variables in variables_of_pin.values():
        model.add(variables, "exactly_one")


def _forbid_crossing_links(model: Clauses, is_linked: dict[Link, int]) -> None:
    """Forbid each two links of different nets on one layer whose ends alternate along the boundary."""
    for (link, variable), (other_link, other_variable) in combinations(is_linked.items(), 2):
        start, end = link
        other_start, other_end = other_link
        if start.layer != other_start.layer or start.net == other_start.net:
            continue
        if (start < other_start < end) != (start < other_end < end):
            model.add([~variable, ~other_variable])


def _group_variables(model: Clauses, starts_group: dict[BoundaryAccess, int]) -> dict[int, list[int]]:
    """Return for each net the variables that start its groups, and one more if all its boundary pins share a layer.

    Such a net must leave that layer to connect two groups, and its wire on the other layers counts as a further group.
    """
    groups = defaultdict(list)
    layers = defaultdict(set)
    for access, variable in starts_group.items():
        groups[access.net].append(variable)
        layers[access.net].add(access.layer)
    for net, variables in groups.items():
        if len(layers[net]) == 1:
            leaves_layer = model.add_variable()
            model.imply(variables[1:], leaves_layer)
            variables.append(leaves_layer)
    return dict(groups)
