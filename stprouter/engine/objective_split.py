"""Split the objective where vias are so expensive that their number decides.

Lagrangian multipliers converge badly when the weights lie on two very different scales. Let w be the weight of a via,
and m a moderate weight below it. Then every routing satisfies

    cost = (its cost with vias of weight m) + (w - m) * (its number of vias).

One search bounds the first term, and another the number of vias. Their sum bounds the cost, and it is tight once
the optimum at the moderate weight has the fewest vias. Until then m is raised. The original problem is searched too.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count

from stprouter.engine.budget import Phase
from stprouter.engine.state import SearchState

Solver = Callable[[SearchState], Iterator[Phase]]


class _Part:
    """The search of the same graph with another via weight, and with the other weights times `wire_factor`."""

    def __init__(self, whole: SearchState, solve: Solver, via_weight: float, wire_factor: float = 1.0) -> None:
        self.state = whole.for_problem(whole.problem.with_via_weight(via_weight, wire_factor))
        if whole.incumbent:
            self.state.offer(whole.incumbent)
        self.phases = solve(self.state)


def search_with_split_objective(state: SearchState, solve: Solver) -> Iterator[Phase]:
    """Let three searches take turns, each run by `solve`, and yield each phase that one of them completes.

    They are for the original weights, the moderate via weight and the number of vias. Their incumbents and their
    combined bound go to `state`.
    """
    settings = state.settings.objective_split
    via_weight = state.problem.via_weight
    moderate_weight = settings.first_moderate_weight * state.problem.typical_weight
    original = solve(state)
    via_count = _Part(state, solve, via_weight=1, wire_factor=0)
    moderate = _Part(state, solve, moderate_weight)
    first_split_turn = settings.original_only_turns
    first_joint_turn = first_split_turn + settings.split_only_turns

    for turn in count():
        searches = []
        parts_are_solved = moderate.state.is_solved and via_count.state.is_solved
        is_joint_turn = turn >= first_joint_turn and (parts_are_solved or turn % settings.joint_turn_period == 0)
        if turn < first_split_turn or is_joint_turn:
            searches.append(original)
        if turn >= first_split_turn:
            searches += [moderate.phases, via_count.phases]

        all_finished = True
        for search in searches:
            try:
                phase = next(search, Phase.FINISHED)
            finally:  # At the deadline too, what the parts have found counts for the whole.
                _share_incumbents(state, via_count.state, moderate.state)
                bound = moderate.state.bound + (via_weight - moderate_weight) * via_count.state.bound
                state.raise_bound(bound, "objective-split")
            if state.is_solved:
                return
            all_finished &= phase is Phase.FINISHED
            yield min(phase, Phase.ROUND)

        higher_weight = settings.moderate_weight_growth * moderate_weight
        if _uses_too_many_vias(moderate.state, via_count.state) and higher_weight < via_weight:
            moderate_weight = higher_weight
            moderate = _Part(state, solve, moderate_weight)
        elif all_finished and is_joint_turn:
            return


def _share_incumbents(original: SearchState, via_count: SearchState, moderate: SearchState) -> None:
    """Offer the incumbents of the two auxiliary searches to all three states."""
    for routing in (via_count.incumbent, moderate.incumbent):
        if routing:
            for state in (original, via_count, moderate):
                state.offer(routing)


def _uses_too_many_vias(moderate: SearchState, via_count: SearchState) -> bool:
    """Return whether the optimum at the moderate weight is known, and has more vias than some other routing."""
    if moderate.incumbent is None or not moderate.is_proved:
        return False
    return via_count.problem.cost(moderate.incumbent) > via_count.cost
