"""Beginning from a routing made elsewhere, and telling what was gained on it."""

from itertools import pairwise
from typing import Any

from stprouter.checker.area import area_of, as_point
from stprouter.checker.wiring import inspect_wiring
from stprouter.engine.state import SearchState
from stprouter.graph.paths import trees_of
from stprouter.graph.problem import Trees
from stprouter.model.box import Box, Instance, plain
from stprouter.model.result import Result, Routing
from stprouter.steiner.prune import prune_to_tree


class Start:
    def __init__(self, instance: Instance, routing: Routing) -> None:
        self.instance, self.nets = routing.sized(instance), routing.nets
        self.tracks = self.instance.tracks if isinstance(self.instance, Box) and self.instance.channel else None
        self.wiring = inspect_wiring(area_of(self.instance), self.nets)

    def suggest_to(self, state: SearchState) -> None:
        """What can't stand is left out, and the rest is then a hint."""
        problem, ground = state.problem, self.wiring.area
        if state.infeasibility or not problem.num_nets:
            return

        def is_wire(path: list[object]) -> bool:
            points = list(map(as_point, path))
            return not any(map(ground.node_fault, points)) and all(
                ground.steps(*own) is not None for own in pairwise(points)
            )

        wires = trees_of(problem, {name: list(filter(is_wire, paths)) for name, paths in self.nets.items()}).split()
        trees = [prune_to_tree(problem, net, own) for net, own in enumerate(wires)]
        broken = [net for net, tree in enumerate(trees) if tree is None]
        state.suggest(Trees.of([own if tree is None else tree for own, tree in zip(wires, trees, strict=True)]), broken)

    def beats(self, result: Result) -> bool:
        """As where the time ended before the search took it in, or the search's weights are rounded."""
        if self.wiring.faults:
            return False
        return not result.routed or (self.tracks or 0, plain(self.wiring.cost)) < (result.tracks or 0, result.cost or 0)

    def grade(self, result: Result) -> dict[str, Any]:
        """docs/results.md describes the keys."""
        old = self.wiring
        grade: dict[str, Any] = dict.fromkeys(("cost", "length", "vias", "gain", "gap"))
        grade |= {"tracks": self.tracks, "faults": old.faults, "shorter": {}, "longer": {}}
        if old.faults:
            return grade
        new = inspect_wiring(area_of(result.box), result.nets)
        grade |= {"cost": plain(old.cost), "length": old.length, "vias": old.vias, "gain": plain(old.cost - new.cost)}
        if self.tracks == result.tracks:  # the bound is for those
            grade["gap"] = (grade["cost"] - result.lower_bound) / grade["cost"] if old.cost else 0.0
        for name in sorted(old.costs, key=lambda name: -abs(float(old.costs[name] - new.costs[name]))):
            if (before := old.costs[name]) != (after := new.costs[name]):
                grade["shorter" if after < before else "longer"][name] = [plain(before), plain(after)]
        return grade
