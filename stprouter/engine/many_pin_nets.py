"""Apply the solver for a single net (steiner/solver.py) to the nets that have many pins.

For such a net, PathFinder's trees can be poor and the dual ascent of the Lagrangian bound is weak. If it is the only
net, the solver is the whole search, as long as its trees are legal. Among other nets, it gives a stronger Lagrangian
bound, and trees from which PathFinder starts. The checker cannot replay the solver, so a bound that exceeds what the
certificate proves rests on the search.

This module imports the solver only when it is needed, because compiling its kernels takes long.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.threads import ONE_THREAD, Threads
from stprouter.engine.budget import Phase
from stprouter.engine.settings.schedule import ManyPinSettings
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Problem, Trees
from stprouter.model.box import Box

if TYPE_CHECKING:
    from stprouter.steiner.solver import NetSolution

METHOD_NAME = "steiner-tree"


def many_pin_nets(problem: Problem, settings: ManyPinSettings) -> list[int]:
    """Return the nets for which the solver is worth running.

    Among several nets, those with all pins on the boundary are left out. Their pins are listed in their order along
    the boundary, and in that order the interval program already finds good trees.
    """
    num_pins = np.diff(problem.graph.net_start)
    if isinstance(problem.source, Box) and problem.source.channel:
        return []
    if problem.num_nets == 1:
        return [0] if num_pins[0] >= settings.min_pins_if_costly else []
    has_large_table = num_pins - 1 > math.log2(settings.max_table_entries / problem.num_nodes)
    is_chosen = (num_pins >= settings.min_pins) | (has_large_table & (num_pins >= settings.min_pins_if_costly))
    if is_chosen.any() and problem.lattice is not None:
        box = problem.geometry.pin_box
        last = [problem.lattice.width - 1, problem.lattice.height - 1]
        is_inner = (box[:, :2] > 0).all(axis=1) & (box[:, 2:] < last).all(axis=1)
        is_chosen &= np.logical_or.reduceat(is_inner, problem.graph.net_start[:-1])
    return list(np.flatnonzero(is_chosen).tolist())


def solve_only_net(state: SearchState, seed: int, work: float, threads: Threads) -> Iterator[Phase]:
    """Solve a problem with one net within so many work units, and yield a phase after each slice of the work.

    This gives up after a slice whose best tree is illegal, and leaves that tree as a hint for PathFinder.
    """
    from stprouter.steiner.solver import NetSolution, net_solutions

    problem = state.problem
    settings = state.settings.many_pins
    solutions = net_solutions(problem, 0, problem.weight, seed, settings.solver, threads)
    best = NetSolution()
    slice_end = 0.0
    phase = Phase.FIRST_ROUTING
    while True:
        with state.statistics.timing("steiner tree"):
            solution = next(solutions, None)
        if solution is None:
            break
        state.statistics.count("exact_work", solution.work - best.work)
        if solution.tree is not None and solution.cost < best.cost:
            state.suggest(Trees.of([solution.tree]))
        best = solution
        state.raise_bound(best.bound, METHOD_NAME)
        if state.is_solved or best.work >= work:
            break
        state.deadline.check()
        if best.work < slice_end:
            continue
        if state.cost <= best.cost:
            yield phase
        elif phase is not Phase.FIRST_ROUTING:
            break
        if phase is Phase.LAGRANGIAN_BOUND:
            _certify_only_net(state, best)
        phase = min(Phase(phase + 1), Phase.ROUND)
        slice_end = best.work + max(settings.first_bound_work, best.work)
    if state.lagrangian is None and state.bound > 0:
        _certify_only_net(state, best)


def _certify_only_net(state: SearchState, solution: NetSolution) -> None:
    """Record the bound that the checker can replay, which may be weaker than the solver's."""
    if state.problem.source is None:
        return  # The result for a chip has no certificate.
    with state.statistics.timing("certificate"):
        _raise_bound(state, np.zeros(state.problem.num_resource_indices), {0: solution}, ONE_THREAD)


def raise_bound_with_solver(
    state: SearchState, nets: list[int], multipliers: Floats, work: float, seed: int, threads: Threads
) -> dict[int, Ints]:
    """Raise the Lagrangian bound at these multipliers, and return the trees that the solver found for these nets.

    They share the ``work`` equally.
    """
    from stprouter.engine.lagrangian.bound import round_multipliers
    from stprouter.steiner.solver import solve_net

    problem = state.problem
    settings = state.settings.many_pins
    multipliers = round_multipliers(problem, multipliers)
    costs = problem.weights_with_multipliers(multipliers)

    def solve(net: int) -> NetSolution:
        return solve_net(problem, net, costs, work / len(nets), state.deadline.check, seed, settings.solver)

    with state.statistics.timing("steiner tree", announce=False):
        solutions = dict(zip(nets, threads.map(solve, nets), strict=True))
    state.statistics.count("lagrangian_work", sum(solution.work for solution in solutions.values()))
    _raise_bound(state, multipliers, solutions, threads)
    return {net: solution.tree for net, solution in solutions.items() if solution.tree is not None}


def _raise_bound(state: SearchState, multipliers: Floats, solutions: dict[int, NetSolution], threads: Threads) -> None:
    """Record the Lagrangian bound that the checker can replay, and then the stronger one with the solver's bounds."""
    from stprouter.engine.lagrangian.bound import evaluate_bound, lagrangian_value

    problem = state.problem
    minimum_costs = {net: solution.cost for net, solution in solutions.items() if solution.is_optimal}
    lagrangian = evaluate_bound(problem, multipliers, state.deadline, threads, state.settings.lagrangian, minimum_costs)
    state.raise_bound(lagrangian.bound, "lagrangian", lagrangian)
    net_bounds = list(lagrangian.net_bounds)
    for net, solution in solutions.items():
        net_bounds[net] = max(net_bounds[net], solution.bound)
    state.raise_bound(lagrangian_value(problem, lagrangian.multipliers, net_bounds), METHOD_NAME)
