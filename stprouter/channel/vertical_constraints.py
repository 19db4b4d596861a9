"""The vertical constraint graph of the subnets that remain to be routed.

If a column has a top terminal of one net and a bottom terminal of another, then the subnets of the top terminal must
lie above those of the bottom terminal. The graph has an arc for each such constraint, from the upper subnet to the
lower one. Each subnet of a path needs a track of its own, and a cycle can only be resolved by a dogleg.
"""

from dataclasses import dataclass, field

from stprouter.channel.subnets import BOTTOM, TOP, PartialRouting, Subnet

Successors = dict[Subnet, list[Subnet]]  # For each subnet, the subnets that must lie below it.


@dataclass(frozen=True)
class VerticalConstraints:
    """The longest paths and the cycles of the graph at one moment. By default it is empty."""

    # For each subnet, the number of subnets on the longest path that starts there. Paths into a cycle don't count.
    path_length: dict[Subnet, int] = field(default_factory=dict)
    leading_to_cycle: set[Subnet] = field(default_factory=set)  # The subnets from which a cycle can be reached.
    cycles: list[list[Subnet]] = field(default_factory=list)  # Disjoint cycles. There is one if the graph has any.


def analyse_vertical_constraints(routing: PartialRouting) -> VerticalConstraints:
    """Build the graph of the active subnets, and return its longest paths and its cycles.

    This removes the sinks of the graph one by one, as in a topological sort. What remains leads to a cycle.
    """
    successors = {subnet: _subnets_below(routing, subnet) for subnet in routing.active_subnets()}
    predecessors: Successors = {subnet: [] for subnet in successors}
    for subnet, lower_subnets in successors.items():
        for lower in lower_subnets:
            predecessors[lower].append(subnet)

    path_length = dict.fromkeys(successors, 1)
    out_degree = {subnet: len(lower_subnets) for subnet, lower_subnets in successors.items()}
    sinks = [subnet for subnet, degree in out_degree.items() if degree == 0]
    for sink in sinks:
        for upper in predecessors[sink]:
            path_length[upper] = max(path_length[upper], path_length[sink] + 1)
            out_degree[upper] -= 1
            if out_degree[upper] == 0:
                sinks.append(upper)

    leading_to_cycle = set(successors).difference(sinks)
    return VerticalConstraints(path_length, leading_to_cycle, _find_cycles(successors, leading_to_cycle))


def _subnets_below(routing: PartialRouting, subnet: Subnet) -> list[Subnet]:
    """Return the active subnets of other nets that have a bottom terminal under a top terminal of this subnet."""
    below = []
    for terminal in subnet.terminals:
        facing = routing.occupant[BOTTOM][terminal.x]
        if terminal.side == TOP and facing is not None and facing.net != terminal.net:
            below += [lower for lower in facing.subnets if lower.phase <= routing.phase]
    return below


def _find_cycles(successors: Successors, leading_to_cycle: set[Subnet]) -> list[list[Subnet]]:
    """Return disjoint cycles, by walking from each subnet that leads to one until the walk meets a visited subnet."""
    cycles = []
    visited = set()
    for start in successors:
        if start not in leading_to_cycle:
            continue
        walk = []
        subnet = start
        while subnet not in visited:
            visited.add(subnet)
            walk.append(subnet)
            subnet = next(lower for lower in successors[subnet] if lower in leading_to_cycle)
        if subnet in walk:
            cycles.append(walk[walk.index(subnet) :])
    return cycles
