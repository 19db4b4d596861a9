"""The exact search where wires may cross for free in the LP: how much more than its cheapest tree must each net take?

Each net picks one of its derivations up to some excess, or passes that *horizon* and drops out. That is a relaxation in
pure clauses, whose sum of excesses is minimised by cores: a few nets that can't all stay cheap raise the bound.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stprouter.backends.clauses import Clauses
from stprouter.base.arrays import Ints, Mask, concatenate_ints
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.methods.core_guided import minimise_by_cores
from stprouter.engine.methods.tree_hypergraph import Derivations, Tables, is_derivable
from stprouter.engine.methods.via_clauses import count_vias
from stprouter.engine.state import SearchState
from stprouter.graph.arcs import NONE
from stprouter.graph.problem import Problem, Trees
from stprouter.steiner.prune import prune_to_tree

MOST_HORIZON = 200  # in units
ALL_ITEMS, CHEAP_ITEMS = 700_000, 1_500  # in the model; up to which a net's horizon goes beyond what is asked
SMALL_ITEMS = 50_000  # in a model whose horizons all widen together


def applies(problem: Problem) -> bool:
    """Each step must cost something, or derivations would run in circles."""
    steps = problem.weight[problem.num_nodes :] + problem.weight[problem.ends].min(axis=1)
    turning = problem.lattice is None or problem.lattice.has_unreserved_layer
    plain = problem.node_disjoint and not len(problem.conflicts.start)
    return plain and turning and steps.min(initial=1) > 0 and _first_horizon(problem) <= MOST_HORIZON


def _first_horizon(problem: Problem) -> int:
    """Enough to step aside, and to pass under a wire."""
    return int(2 * problem.typical_weight + 2 * problem.via_weight)


class Choice(NamedTuple):
    trees: Derivations
    items: Ints  # their variables
    ways: Ints  # derivation -> the variable that says it holds
    levels: Ints  # k -> "the excess is above k"


class Detours:
    def __init__(self, state: SearchState) -> None:
        self.problem = problem = state.problem
        zero = np.zeros(problem.num_slots)
        self.least = evaluate_bound(problem, zero, state.deadline, ONE_THREAD).net_bounds
        self.free = self.least
        if problem.via_weight and not problem.has_small_nets:
            self.free = evaluate_bound(problem.with_via_weight(0), zero, state.deadline, ONE_THREAD).net_bounds
        self.asked = {net: _first_horizon(problem) for net in range(problem.num_nets) if is_derivable(problem, net)}
        self.trees: dict[int, Derivations] = {}
        self.exhausted = not self.asked

    def search(self, state: SearchState, effort: float, seed: int, complete: Callable[[Trees], None]) -> float:
        """Widen the horizons that nets pass, while the effort lasts. `complete` gets routings that lack some nets."""
        while effort > 0 and not (state.is_solved or self.exhausted):
            self._derive(state)
            model, base = Clauses(), int(sum(self.least))
            choices = {net: _choose(model, own) for net, own in self.trees.items()}
            self._share_nodes(model, choices)
            self._pay_vias(model, choices)
            paid = concatenate_ints(own.levels for own in choices.values())
            solution, spent = minimise_by_cores(state, model, base, paid, np.ones(len(paid)), effort, seed)
            effort -= spent
            if solution is None:
                break
            self._take(state, choices, solution, complete)
        return effort

    def _derive(self, state: SearchState) -> None:
        useful = int(min(MOST_HORIZON, state.cutoff - sum(self.least)))
        stale = [net for net, asked in self.asked.items() if net not in self.trees or self.trees[net].horizon < asked]
        room = ALL_ITEMS - sum(len(own.node) for net, own in self.trees.items() if net not in stale)
        for left, net in zip(range(len(stale), 0, -1), stale, strict=True):
            state.deadline.check()
            reach = min(useful, 3 * self.asked[net])
            tables = Tables(self.problem, net, self.least[net], reach)
            sizes = tables.sizes(reach)
            cheap, affordable = np.searchsorted(sizes, [CHEAP_ITEMS, min(room, 4 * room // left)], "right") - 1
            horizon = int(min(affordable, max(cheap, self.asked[net])))
            if horizon > (self.trees[net].horizon if net in self.trees else -1):
                self.trees[net] = tables.derive(horizon)
            if horizon < self.asked[net]:
                del self.asked[net]
            room -= len(self.trees[net].node) if net in self.trees else 0

    def _share_nodes(self, model: Clauses, choices: dict[int, Choice]) -> None:
        holders, resources = [], []
        for own in choices.values():
            position, resource, sign = self.problem.incidence.of(own.trees.node)
            limited = (sign > 0) & (self.problem.graph.capacity[resource] == 1)
            taken, place = np.unique(resource[limited], return_inverse=True)
            holders.append(model.variables(len(taken)))
            resources.append(taken)
            model.imply(own.items[position[limited]], holders[-1][place])
        model.add_groups(concatenate_ints(resources), concatenate_ints(holders), "at_most_one")

    def _pay_vias(self, model: Clauses, choices: dict[int, Choice]) -> None:
        via = int(self.problem.via_weight)
        for net, groups in count_vias(model, self.problem).items() if not self.problem.has_small_nets else ():
            if net in choices:
                levels, paid = choices[net].levels, int(self.least[net] - self.free[net]) + via
                factors = [via] * len(groups) + [-1] * (len(levels) - 1) + [-via * len(groups)]
                model.limit([*groups, *levels], factors, paid)

    def _take(
        self, state: SearchState, choices: dict[int, Choice], true: Mask, complete: Callable[[Trees], None]
    ) -> None:
        trees, passed = [concatenate_ints([])] * self.problem.num_nets, []
        for net, own in choices.items():
            if true[own.levels[-1]]:
                passed += [net] * (net in self.asked)
            elif (tree := prune_to_tree(self.problem, net, _elements(own, true))) is not None:
                trees[net] = tree
        complete(Trees.of(trees))
        if sum(len(own.node) for own in self.trees.values()) < SMALL_ITEMS:  # others may pass theirs next
            self.asked = {net: asked + _first_horizon(self.problem) // 2 for net, asked in self.asked.items()}
        for net in passed:
            self.asked[net] = 2 * choices[net].trees.horizon
        self.exhausted = not passed


def _choose(model: Clauses, trees: Derivations) -> Choice:
    items, levels = model.variables(len(trees.node)), model.variables(trees.horizon + 1)
    joins, ways = np.flatnonzero(trees.parts[:, 1] != NONE), items[trees.parts[:, 0]]
    ways[joins] = model.variables(len(joins))
    model.imply(np.repeat(ways[joins], 2), items[trees.parts[joins, :2].ravel()])
    counts = np.diff(trees.first)
    inner = np.flatnonzero(counts)
    model.add_groups(
        concatenate_ints([inner, np.repeat(np.arange(len(items)), counts)]), concatenate_ints([~items[inner], ways])
    )
    dear = np.flatnonzero(trees.excess)
    model.imply(
        concatenate_ints([items[dear], levels[1:]]), concatenate_ints([levels[trees.excess[dear] - 1], levels[:-1]])
    )
    for excess, level in enumerate(levels):
        model.add([level, *items[trees.roots[trees.excess[trees.roots] <= excess]]])
    return Choice(trees, items, ways, levels)


def _elements(choice: Choice, true: Mask) -> Ints:
    trees, elements = choice.trees, []
    waiting = trees.roots[np.flatnonzero(true[choice.items[trees.roots]])[:1]].tolist()
    for item in waiting:
        elements.append(trees.node[item])
        for way in trees.first[item] + np.flatnonzero(true[choice.ways[trees.first[item] : trees.first[item + 1]]])[:1]:
            one, other, edge = trees.parts[way].tolist()
            waiting += [one] if other == NONE else [one, other]
            elements += [edge] * (edge != NONE)
    return concatenate_ints([elements])
