"""The entry point of the engine.

The engine solves the Steiner tree packing problem on a graph whose resources have capacities. Boxes, channels, networks
and windows of a chip all become such a graph, and all are solved by the same `Search`.
"""

from __future__ import annotations

from collections.abc import Iterator

from stprouter.engine.budget import UNLIMITED, Budget, Phase
from stprouter.engine.lagrangian.certificate import best_certificate
from stprouter.engine.many_pin_nets import solve_only_net
from stprouter.engine.objective_split import search_with_split_objective
from stprouter.engine.run import Run
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import Role, Strategy


class Search:
    """A search that improves the incumbent and the lower bound of a state until they meet.

    Either call `run`, or call `step` repeatedly to interleave several searches. Both raise `Stopped` at the deadline,
    and the state then holds all that has been established. Each net must be routable on its own, which presolve checks.
    """

    def __init__(self, state: SearchState, run: Run, role: Role = Role.MAIN, budget: Budget = UNLIMITED) -> None:
        self.state = state
        self.role = role
        self.budget = budget
        self._run = run
        if self._strategy(state).allows("objective-split"):
            self._phases = search_with_split_objective(state, self._solve)
        else:
            self._phases = self._solve(state)

    def _solve(self, state: SearchState) -> Iterator[Phase]:
        """Run the whole method, and yield after each phase unless it was the last one."""
        if state.is_solved:
            return
        state.deadline.check()
        strategy = self._strategy(state)

        # A single net is a plain Steiner tree problem, unless its minimum tree is illegal.
        if state.problem.num_nets == 1 and strategy.allows("steiner-tree"):
            work = state.settings.many_pins.first_bound_work if strategy.is_heuristic else self.budget.work
            yield from solve_only_net(state, strategy.options.seed, work, self._run.threads)
            if state.is_solved:
                return

        from stprouter.engine.schedule import Schedule  # This loads numba, which presolve does not need.

        schedule = Schedule(state, self._run, strategy, self.budget)

        # PathFinder looks for a first incumbent.
        while schedule.wants_first_routing():
            schedule.find_first_routing()
            yield Phase.FIRST_ROUTING

        # In a large channel, simulated annealing sorts the nets among the tracks.
        if state.incumbent is not None and not state.is_solved and state.problem.is_large_channel:
            schedule.shorten_wires()
            yield Phase.FIRST_ROUTING

        # On a single layer, the nets may have to cross for a topological reason.
        if state.incumbent is None and strategy.allows("hanani-tutte"):
            schedule.test_planarity()

        # Nets with many pins get better trees and bounds from the solver for a single net.
        if not state.is_solved and schedule.many_pin_nets:
            schedule.solve_many_pin_nets()

        # The volume algorithm finds Lagrangian multipliers, which give a lower bound and guide the heuristics.
        if not state.is_solved and strategy.options.lagrangian:
            schedule.compute_lagrangian_bound()
        if not state.is_solved and strategy.allows("via-count"):
            schedule.compute_via_bound()

        # In rounds of growing length, an exact method runs beside the heuristics and the subgradient method.
        completed = Phase.LAGRANGIAN_BOUND
        for next_round in schedule.rounds():
            yield completed
            schedule.run_round(next_round)
            completed = Phase.ROUND

    def step(self) -> Phase:
        """Run one phase and return it, or return `Phase.FINISHED` if the search has nothing more to do after it."""
        return next(self._phases, Phase.FINISHED)

    def run(self) -> None:
        """Search until the problem is solved, the budget is spent, or the heuristics alone find nothing more."""
        rounds = 0
        while rounds < self.budget.rounds:
            phase = self.step()
            if phase >= self.budget.last_phase:
                return
            if phase is Phase.ROUND:
                rounds += 1

    def certify(self) -> None:
        """Try to replace a finished proof by search with a branch-and-price tree, which the checker can confirm.

        The tree goes to the state as its certified bound. Nothing happens if the search is unfinished or already has a
        full certificate.
        """
        state = self.state
        snapshot = state.snapshot()
        if not state.is_solved or not self._strategy(state).allows("branch-and-price"):
            return
        _, rests_on = best_certificate(snapshot)
        if rests_on != "search":
            return
        from stprouter.engine.methods.branch_and_price import certify_by_branching  # This loads numba.

        with state.statistics.timing("certificate"):
            proof = certify_by_branching(snapshot, self._run.deadline, self._run.options.certify, state.settings)
        if proof:
            state.raise_bound(proof.bound, "branch-and-price", certified=proof)

    def _strategy(self, state: SearchState) -> Strategy:
        return Strategy(state.problem, self._run.options, self.role, state.settings)
