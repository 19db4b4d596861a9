"""Start a search from a routing that was made elsewhere, and report what was gained on it."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

from stprouter.checker.area import area_of, as_point
from stprouter.checker.wiring import Wiring, inspect_wiring
from stprouter.engine.state import SearchState
from stprouter.graph.paths import trees_from_paths
from stprouter.graph.problem import Trees
from stprouter.model.box import Box, Instance, plain_number
from stprouter.model.result import Result, Routing
from stprouter.steiner.prune import prune_to_tree

if TYPE_CHECKING:
    from stprouter.checker.tile_wiring import TileWiring


class Start:
    """A routing given by `--start`, which may have any fault."""

    def __init__(self, instance: Instance, routing: Routing) -> None:
        from stprouter.checker.supplied_routing import inspect_routing  # This loads the whole checker.

        self.instance = routing.sized_instance(instance)
        self.nets = routing.nets
        self.tracks = self.instance.tracks if isinstance(self.instance, Box) and self.instance.channel else None
        self.wiring = inspect_routing(area_of(self.instance), routing)

    def suggest_to(self, state: SearchState) -> None:
        """Offer the start to the state as an incumbent, or else as a start for rip-up and reroute.

        Paths that leave the graph are dropped. Nothing happens if the problem has no nets or is known to be infeasible.
        """
        problem = state.problem
        if state.infeasibility or problem.num_nets == 0:
            return

        usable = {net: [path for path in paths if self._lies_on_edges(path)] for net, paths in self.nets.items()}
        trees = trees_from_paths(problem, usable).split()
        broken = []
        for net, elements in enumerate(trees):
            tree = prune_to_tree(problem, net, elements)
            if tree is None:
                broken.append(net)
            else:
                trees[net] = tree
        state.suggest(Trees.of(trees), broken)

    def _lies_on_edges(self, path: list[object]) -> bool:
        area = self.wiring.area
        points = list(map(as_point, path))
        if any(map(area.node_fault, points)):
            return False
        return all(area.steps(start, end) is not None for start, end in pairwise(points))

    def beats(self, result: Result) -> bool:
        """Return whether the start is valid and better than the result, first by tracks and then by cost.

        That happens if the time ended before the search took the start in, or if the search's weights are rounded.
        """
        if self.wiring.faults:
            return False
        if not result.routed:
            return True
        return (self.tracks or 0, plain_number(self.wiring.cost)) < (result.tracks or 0, result.cost or 0)

    def grade(self, result: Result) -> dict[str, Any]:
        """Compare the start with the result, and return the key `start` of that result (docs/results.md)."""
        if self.wiring.faults:
            return faulty_start(self.wiring.faults) | {"tracks": self.tracks}
        after = inspect_wiring(area_of(result.box), result.nets)
        # The lower bound holds only for the result's tracks.
        lower_bound = (result.lower_bound or 0) if self.tracks == result.tracks else None
        return improved_start(self.wiring, after, lower_bound) | {"tracks": self.tracks}


def faulty_start(faults: list[str]) -> dict[str, Any]:
    """Return the key `start` of a result for a start that has these faults, and therefore no figures."""
    figures = dict.fromkeys(("cost", "length", "vias", "gain", "gap", "tracks"))
    return {**figures, "faults": faults, "shorter": {}, "longer": {}}


def improved_start(
    before: Wiring | TileWiring, after: Wiring | TileWiring, lower_bound: float | None
) -> dict[str, Any]:
    """Return the key `start` of a result for the valid start `before`. Without a lower bound, it has no gap."""
    grade = faulty_start([])
    cost = plain_number(before.cost)
    grade.update(cost=cost, length=before.length, vias=before.vias, gain=plain_number(before.cost - after.cost))
    if lower_bound is not None:
        grade["gap"] = (cost - lower_bound) / cost if cost else 0.0
    gains = {net: before.costs[net] - after.costs[net] for net in before.costs}
    for net in sorted(gains, key=lambda net: -abs(float(gains[net]))):
        if gains[net] != 0:
            costs = [plain_number(before.costs[net]), plain_number(after.costs[net])]
            grade["shorter" if gains[net] > 0 else "longer"][net] = costs
    return grade
