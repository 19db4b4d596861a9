"""Start a search from a routing that was made elsewhere, and report what was gained on it."""

from itertools import pairwise
from typing import Any

from stprouter.checker.area import area_of, as_point
from stprouter.checker.supplied_routing import inspect_routing
from stprouter.checker.wiring import inspect_wiring
from stprouter.engine.state import SearchState
from stprouter.graph.paths import trees_from_paths
from stprouter.graph.problem import Trees
from stprouter.model.box import Box, Instance, plain_number
from stprouter.model.result import Result, Routing
from stprouter.steiner.prune import prune_to_tree


class Start:
    """A routing given by `--start`, which may have any fault."""

    def __init__(self, instance: Instance, routing: Routing) -> None:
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
        before = self.wiring
        grade: dict[str, Any] = dict.fromkeys(("cost", "length", "vias", "gain", "gap"))
        grade.update(tracks=self.tracks, faults=before.faults, shorter={}, longer={})
        if before.faults:
            return grade
        after = inspect_wiring(area_of(result.box), result.nets)
        cost = plain_number(before.cost)
        grade.update(cost=cost, length=before.length, vias=before.vias, gain=plain_number(before.cost - after.cost))
        if self.tracks == result.tracks:  # The lower bound holds only for the result's tracks.
            grade["gap"] = (cost - (result.lower_bound or 0)) / cost if cost else 0.0
        gains = {net: before.costs[net] - after.costs[net] for net in before.costs}
        for net in sorted(gains, key=lambda net: -abs(float(gains[net]))):
            if gains[net] != 0:
                grade["shorter" if gains[net] > 0 else "longer"][net] = [
                    plain_number(before.costs[net]),
                    plain_number(after.costs[net]),
                ]
        return grade
