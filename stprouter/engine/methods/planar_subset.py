"""The planar subset relaxation, which bounds what the crossings in a large maze cost.

The nets that have no via lie side by side on their layer, so they form a planar subset. Finding the best such subset is
known as topological via minimisation (Marek-Sadowska). In our relaxation, each net with two pins either picks one of
its cheap paths without a via (steiner/homotopy_classes.py), or pays for a path with vias and is then free of all
constraints. Two paths on one layer may overlap, but they must cross an even number of times. As in the Hanani-Tutte
theorem, that parity follows from the sides on which each of them passes the pins of the other.

All other nets count with their minimum trees. The model is a set packing problem, and CP-SAT solves it with its LP.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from stprouter.backends.clauses import Clauses
from stprouter.backends.cp_sat import solve_text
from stprouter.base.arrays import Floats, Indices, Ints, Mask, concatenate_ints
from stprouter.base.work import DETERMINISTIC_SECONDS_PER_WORK
from stprouter.engine.lagrangian.bound import minimum_tree_costs
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import Strategy
from stprouter.graph.problem import Problem, Trees
from stprouter.steiner.homotopy_classes import HomotopySearch, ViaFreePaths

METHOD_NAME = "planar-subset"
# Nearly all of the bound comes from the LP at the root, so CP-SAT should solve that fully and add many cuts to it.
PARAMETERS = (
    "linearization_level: 2 add_lp_constraints_lazily: false root_lp_iterations: 1000000 "
    "max_cut_rounds_at_level_zero: 100 cp_model_probing_level: 0 symmetry_level: 0 max_presolve_iterations: 1"
)


class _CrossingClass(NamedTuple):
    """The paths of a net on one layer that pass the pins of a neighbouring net with one parity."""

    net: int
    neighbour: int
    layer: int
    parity: int

    @property
    def opposite(self) -> _CrossingClass:
        """The paths of the neighbour that cross these paths an odd number of times."""
        return _CrossingClass(self.neighbour, self.net, self.layer, 1 - self.parity)


@dataclass(frozen=True)
class _Choices:
    """The paths among which one net may pick, in the order of their costs."""

    cost: Floats
    other_cost: float  # What the net pays if it picks none of them.
    classes: list[_CrossingClass]  # Those of the net's classes that are not empty.
    is_member: Mask  # A row for each class, with a column for each path.

    @property
    def least_cost(self) -> float:
        """What the net pays for its cheapest choice."""
        return float(self.cost.min(initial=self.other_cost))

    def restricted(self, classes: Mask, paths: Mask) -> _Choices:
        """Return the choices with only these classes and paths."""
        is_member = self.is_member[:, paths]
        kept = classes & is_member.any(axis=1)
        return _Choices(self.cost[paths], self.other_cost, list(compress(self.classes, kept)), is_member[kept])


class PlanarSubsetSearch:
    """The relaxation as an `ExactMethod` of strategy.py. It runs in a single round."""

    lengthens_rounds = False
    defers_to_heuristics = False

    def __init__(self, strategy: Strategy) -> None:
        self._settings = strategy.settings.methods.planar_subset
        self._seed = strategy.options.seed % 2**31
        self._nets = _two_pin_nets(strategy.problem)
        self._is_done = len(self._nets) < 2

    def request_work(self, state: SearchState, offered: float, is_first_round: bool) -> float | None:
        """Return the work units for the next round, whatever is `offered`, or None if there is nothing to do."""
        if self._is_done or state.incumbent is None:
            return None
        return self._settings.time_per_net * len(self._nets) / DETERMINISTIC_SECONDS_PER_WORK

    def search(self, state: SearchState, seconds: float, complete: Callable[[Trees], None]) -> float:
        """Raise the bound of the state for up to `seconds` of deterministic time, and return what is left of it.

        `complete` is not used.
        """
        self._is_done = True
        with state.statistics.timing("planar subset"):
            min_costs = minimum_tree_costs(state.problem, state.deadline, state.settings.lagrangian)
            choices = _choices_of_nets(state, self._nets, min_costs)
            model = _set_packing_model(_without_dominated_paths(choices))
            offset = sum(choices[net].least_cost if net in choices else cost for net, cost in enumerate(min_costs))

            def report_bound(objective_bound: float) -> bool:
                """Raise the bound of the state, and return whether the solver may stop."""
                state.raise_bound(offset + round(objective_bound), METHOD_NAME)
                return state.is_solved

            parameters = f"{PARAMETERS} max_deterministic_time: {seconds} random_seed: {self._seed}"
            response = solve_text(model.lines(), parameters, state.deadline, on_bound=report_bound)
            state.statistics.count("sat_solves")
        if response.status.name in ("OPTIMAL", "FEASIBLE"):
            report_bound(response.best_objective_bound)
        state.deadline.check()
        return float(max(0, seconds - response.deterministic_time))


def _two_pin_nets(problem: Problem) -> Indices:
    """Return the nets that have exactly two pins, each with all its nodes at one x and y."""
    pin_box = problem.geometry.pin_box
    is_point = (pin_box[:, :2] == pin_box[:, 2:]).all(axis=1)
    nets = np.flatnonzero(np.diff(problem.graph.net_start) == 2)
    root = problem.graph.net_start[nets]
    return nets[is_point[root] & is_point[root + 1]]


def _choices_of_nets(state: SearchState, nets: Indices, min_costs: list[float]) -> dict[int, _Choices]:
    """Return the cheap paths without vias for each of these nets, given the least cost of every net."""
    problem = state.problem
    settings = state.settings.methods.planar_subset
    pins = problem.geometry.pin_box[problem.graph.net_start[nets, None] + np.arange(2), :2]
    search = HomotopySearch(problem, settings.max_paths, settings.max_labels)
    cost_per_distance = problem.geometry.cost_per_distance
    two_vias = 2 * (problem.via_weight + problem.weight[: problem.num_nodes].min())
    margin = math.ceil(two_vias / cost_per_distance / 2)
    low = pins.min(axis=1)
    high = pins.max(axis=1)
    choices = {}
    for index, net in enumerate(nets.tolist()):
        state.deadline.check()
        is_near = (low <= high[index] + margin).all(axis=1) & (high >= low[index] - margin).all(axis=1)
        is_near[index] = False
        # No path is needed that costs more than the cheapest one with vias, which is usually a direct one with two.
        direct_cost = cost_per_distance * (high[index] - low[index]).sum()
        max_cost = math.floor(max(direct_cost + two_vias, min_costs[net] + problem.via_weight))
        found = search.via_free_paths(net, pins[is_near], max_cost)
        # Of each two nets, the first adds the parity that the order of their pins contributes.
        parity = found.signature ^ (_do_alternate(pins[index], pins[is_near]) & (nets[is_near] > net))
        choices[net] = _grouped_into_classes(net, nets[is_near], found, parity)
    return choices


def _grouped_into_classes(net: int, neighbours: Indices, found: ViaFreePaths, parity: Mask) -> _Choices:
    """Return the choices of a net, given the parity of each of its paths with each neighbour."""
    classes = []
    rows = [np.zeros((0, len(found.cost)), bool)]
    for layer, value in product(np.unique(found.layer).tolist(), (0, 1)):
        is_member = (value == parity.T) & (found.layer == layer)
        is_used = is_member.any(axis=1)
        classes += [_CrossingClass(net, neighbour, layer, value) for neighbour in neighbours[is_used].tolist()]
        rows.append(is_member[is_used])
    return _Choices(found.cost, found.other_cost, classes, np.concatenate(rows))


def _do_alternate(pins: Ints, other_pins: Ints) -> Mask:
    """Return for each of some other nets whether its two pins alternate with these two, sorted by x and then by y."""
    dx, dy = np.moveaxis(other_pins[:, :, None] - pins, -1, 0)
    is_later = (dx > 0) | ((dx == 0) & (dy > 0))
    return np.asarray(is_later.sum(axis=(1, 2)) % 2 == 1)


def _without_dominated_paths(choices: dict[int, _Choices]) -> dict[int, _Choices]:
    """Return the choices without the classes that cross nothing, and without the paths that are then dominated.

    A path is dominated if it is in all classes of an earlier path, which costs no more.
    """
    all_classes = {crossing_class for old in choices.values() for crossing_class in old.classes}
    reduced = {}
    for net, old in choices.items():
        crosses = np.array([crossing_class.opposite in all_classes for crossing_class in old.classes], bool)
        is_member = old.is_member[crosses].astype(np.float32)
        is_subset = is_member.T @ (1 - is_member) == 0
        reduced[net] = old.restricted(crosses, ~np.triu(is_subset, 1).any(axis=0))
    return reduced


def _set_packing_model(choices: dict[int, _Choices]) -> Clauses:
    """Return the relaxation as a Boolean model, whose objective is what the nets pay above their least cost."""
    model = Clauses()
    variables = []
    excesses = []
    picks_class: dict[_CrossingClass, int] = {}
    for net_choices in choices.values():
        picks = model.add_variables(len(net_choices.cost) + 1)  # The last one says that it picks no path.
        model.add(picks, "exactly_one")
        variables.append(picks)
        excesses.append(np.append(net_choices.cost, net_choices.other_cost) - net_choices.least_cost)
        indicators: dict[bytes, int] = {}  # Classes with the same paths share their indicator.
        for crossing_class, is_member in zip(net_choices.classes, net_choices.is_member, strict=True):
            key = is_member.tobytes()
            if key not in indicators:
                indicators[key] = _add_indicator(model, picks, is_member)
            picks_class[crossing_class] = indicators[key]

    for crossing_class, indicator in picks_class.items():
        if crossing_class.net < crossing_class.neighbour and crossing_class.opposite in picks_class:
            model.add([~indicator, ~picks_class[crossing_class.opposite]])
    model.minimise(concatenate_ints(variables), np.concatenate([np.zeros(0), *excesses]), math.inf)
    return model


def _add_indicator(model: Clauses, picks: Ints, is_member: Mask) -> int:
    """Return a literal that is true exactly if a net picks one of some of its paths."""
    members = picks[:-1][is_member].tolist()
    if len(members) == 1:
        return int(members[0])
    if len(members) == len(is_member):
        return int(~picks[-1])
    indicator = model.add_variable()
    model.add([*members, ~indicator], "exactly_one")
    return indicator
