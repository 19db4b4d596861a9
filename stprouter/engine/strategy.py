"""The one table that says which method runs when. docs/method.md describes each method, and what it gains.

No other module of the engine chooses a method by the option `--method`. A method's module is imported only when the
method is needed, so that a run that ends in presolve never loads numba.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Protocol

import numpy as np

from stprouter.engine.many_pin_nets import many_pin_nets
from stprouter.engine.settings import Settings
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Problem, Trees
from stprouter.model.options import METHODS, Options


class Role(Enum):
    """What a search is for."""

    MAIN = auto()  # the user's instance
    PROBE = auto()  # a feasibility probe, in the diagnosis of an infeasible instance
    LNS = auto()  # a subproblem of the large neighbourhood search
    CHIP = auto()  # a window of a chip design


class ExactMethod(Protocol):
    """A method that can close the gap. It runs in the rounds of a search, and keeps its own state between them."""

    lengthens_rounds: bool  # whether the rounds may grow without limit while it runs
    defers_to_heuristics: bool  # whether they tend to find the optimum before it does, so that they should win a tie

    def request_work(self, state: SearchState, offered: float, is_first_round: bool) -> float | None:
        """Return the work units that the method wants for the next round, or None if it is not ready."""

    def search(self, state: SearchState, seconds: float, complete: Callable[[Trees], None]) -> float:
        """Search for so much deterministic time, and return what is left of it.

        `complete` takes trees of which some may be missing, and tries to make a routing of them.
        """


@dataclass(frozen=True)
class Method:
    """One row of the table. The method may run if all conditions of its row hold.

    Attributes:
        name: Its name, by which `Settings.disabled` can switch it off.
        options: The values of `--method` that allow it.
        roles: The kinds of search that use it.
        applies: A function that says whether it suits a problem.
        create: A function that imports and creates it, if it takes part in the rounds.
        unless: The name of a better method. This one runs only where that one may not.
        allows_no_lagrangian: Whether it may run with `--no-lagrangian`, where every bound must come from the LP.
        allows_separators: Whether it may run beside the user's own inequalities.
    """

    name: str
    options: tuple[str, ...]
    roles: tuple[Role, ...]
    applies: Callable[[Problem, Settings], bool] = lambda problem, settings: True
    create: Callable[[Strategy], ExactMethod] | None = None
    unless: str | None = None
    allows_no_lagrangian: bool = False
    allows_separators: bool = True

    def accepts(self, options: Options) -> bool:
        """Return whether the user's options allow this method."""
        if not options.lagrangian and not self.allows_no_lagrangian:
            return False
        if options.separators and not self.allows_separators:
            return False
        return options.method in self.options


def is_small_and_uniform(problem: Problem, settings: Settings) -> bool:
    """Return whether this is a small grid with an unreserved layer, one weight for all wire and one for all vias."""
    if problem.lattice is None or not problem.lattice.has_unreserved_layer or problem.has_shared_resources:
        return False
    if problem.num_nodes > settings.maxsat.max_nodes_for_flow_model or problem.weight[: problem.num_nodes].any():
        return False
    wire_weights = set(np.delete(problem.weight, problem.vias)[problem.num_nodes :])
    via_weights = set(problem.weight[problem.vias])
    return len(wire_weights) == 1 and min(wire_weights) > 0 and len(via_weights) <= 1


def _has_expensive_vias(problem: Problem, settings: Settings) -> bool:
    """Return whether all vias have one weight, which is high enough to split the objective (objective_split.py)."""
    via_weights = problem.weight[problem.vias]
    if len(via_weights) == 0 or np.ptp(via_weights) > 0:
        return False
    is_expensive = problem.via_weight >= settings.objective_split.min_via_weight * problem.typical_weight
    return is_expensive and not is_small_and_uniform(problem, settings)


def _has_many_pins(problem: Problem, settings: Settings) -> bool:
    """Return whether some nets have many pins, and are few enough for the solver of steiner/ to take each of them."""
    num_nets = len(many_pin_nets(problem, settings.many_pins))
    return num_nets == 1 or 0 < num_nets * problem.num_nodes <= settings.many_pins.max_size


def _packs_many_pin_nets(problem: Problem, settings: Settings) -> bool:
    """Return whether several nets, some with many pins, compete only for the capacities of single nodes or edges."""
    if problem.num_nets == 1 or problem.has_shared_resources or len(problem.conflicts.start) > 0:
        return False
    is_small = problem.num_nets * problem.num_nodes <= settings.many_pins.flow_lp.max_size
    return is_small and _has_many_pins(problem, settings)


def _is_single_layer(problem: Problem, settings: Settings) -> bool:
    """Return whether the problem is a box with one layer that is small enough for the Hanani-Tutte relaxation."""
    return problem.is_single_layer and problem.num_nodes <= settings.methods.hanani_tutte.max_nodes


def _has_free_crossings(problem: Problem, settings: Settings) -> bool:
    """Return whether wires may cross at no cost in the LP, which makes the Lagrangian bound weak."""
    if not problem.node_disjoint or (problem.lattice is not None and not problem.lattice.has_unreserved_layer):
        return False
    from stprouter.engine.methods import maxsat_trees

    # The near-optimal trees may skip the cost of a bend, and a large maze has too many bends for that.
    is_large_maze_with_bends = problem.has_shared_resources and problem.has_small_nets
    return maxsat_trees.applies(problem, settings.methods.tree_maxsat) and not is_large_maze_with_bends


def _is_large_maze(problem: Problem, settings: Settings) -> bool:
    """Return whether the problem has many small nets, which need vias to cross on layers that allow both directions."""
    if problem.lattice is None or not problem.lattice.has_unreserved_layer or problem.via_weight == 0:
        return False
    return problem.has_small_nets and problem.num_nets <= settings.methods.planar_subset.max_nets


def _planar_subset(strategy: Strategy) -> ExactMethod:
    from stprouter.engine.methods.planar_subset import PlanarSubsetSearch

    return PlanarSubsetSearch(strategy)


def _maxsat_on_flows(strategy: Strategy) -> ExactMethod:
    from stprouter.engine.methods.maxsat import MaxSatSearch

    return MaxSatSearch.on_flows(strategy)


def _maxsat_on_trees(strategy: Strategy) -> ExactMethod:
    from stprouter.engine.methods.maxsat import MaxSatSearch

    return MaxSatSearch.on_trees(strategy)


def _flow_lp(strategy: Strategy) -> ExactMethod:
    from stprouter.engine.methods.flow_lp import FlowLpSearch

    return FlowLpSearch(strategy)


def _flow_sat(strategy: Strategy) -> ExactMethod:
    from stprouter.engine.methods.target_cost import FlowSatSearch

    return FlowSatSearch(strategy)


def _branch_and_cut(strategy: Strategy) -> ExactMethod:
    from stprouter.engine.methods.standalone import StandaloneBranchAndCut
    from stprouter.engine.methods.target_cost import BranchAndCutSearch

    return BranchAndCutSearch(strategy) if strategy.options.lagrangian else StandaloneBranchAndCut(strategy)


AUTO = ("auto",)
ALL_ROLES = tuple(Role)
ALL_BUT_LNS = (Role.MAIN, Role.PROBE, Role.CHIP)

METHOD_TABLE = (
    # Before the rounds:
    # The user's inequalities may rely on the weights, which splitting the objective changes.
    Method("objective-split", METHODS, ALL_BUT_LNS, _has_expensive_vias, allows_separators=False),
    Method("steiner-tree", ("auto", "heuristic"), (Role.MAIN, Role.CHIP), _has_many_pins),
    Method("hanani-tutte", AUTO, ALL_BUT_LNS, _is_single_layer),
    Method("via-count", METHODS, ALL_BUT_LNS),
    # In the rounds, where the first of these that is ready runs:
    Method("planar-subset", AUTO, (Role.MAIN,), _is_large_maze, _planar_subset),
    Method("maxsat-flow", AUTO, ALL_BUT_LNS, is_small_and_uniform, _maxsat_on_flows),
    Method("maxsat-trees", AUTO, ALL_BUT_LNS, _has_free_crossings, _maxsat_on_trees, unless="maxsat-flow"),
    Method("flow-lp", AUTO, (Role.MAIN,), _packs_many_pin_nets, _flow_lp, unless="maxsat-flow"),
    Method("flow-sat", AUTO, ALL_ROLES, create=_flow_sat),
    Method("branch-and-cut", ("branch-and-cut",), ALL_BUT_LNS, create=_branch_and_cut, allows_no_lagrangian=True),
    # At the start of a round of flow-sat:
    Method("contraction", AUTO, ALL_ROLES),
    # After a proof by search:
    Method("branch-and-price", METHODS, (Role.MAIN,)),
)


class Strategy:
    """The rows of the table that hold for one search."""

    def __init__(self, problem: Problem, options: Options, role: Role, settings: Settings) -> None:
        if role is Role.PROBE and options.method == "heuristic":
            options = replace(options, method="auto")  # The heuristics alone could never refute a set of nets.
        if role is not Role.MAIN:
            options = replace(options, separators=())  # The user's inequalities need not hold for a part of the nets.
        self.problem = problem
        self.options = options
        self.role = role
        self.settings = settings

    @property
    def is_heuristic(self) -> bool:
        """Whether the search may end without a proof, once it finds no more improvements."""
        return self.options.method == "heuristic"

    def allows(self, name: str) -> bool:
        """Return whether the method of this name may run."""
        method = next(method for method in METHOD_TABLE if method.name == name)
        if name in self.settings.disabled or self.role not in method.roles or not method.accepts(self.options):
            return False
        if method.unless and self.allows(method.unless):
            return False
        return method.applies(self.problem, self.settings)

    def exact_methods(self) -> list[ExactMethod]:
        """Create the methods that take part in the rounds, in their order of priority."""
        return [method.create(self) for method in METHOD_TABLE if method.create and self.allows(method.name)]
