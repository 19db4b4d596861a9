"""Feasibility probes, which are short searches for any routing of some of the nets, and the deletion filter."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator

from stprouter.base.deadline import Stopped
from stprouter.base.statistics import Statistics
from stprouter.engine.budget import Budget
from stprouter.engine.run import Run
from stprouter.engine.search import Search
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import Role
from stprouter.model.box import Instance
from stprouter.solving.settings import DIAGNOSIS


class Prober:
    """Runs probes from a common budget of work units, and raises `Stopped` when that is spent."""

    def __init__(self, run: Run, work: float) -> None:
        self.run = run
        self.work_left = work

    def presolve(self, instance: Instance, left_out: Collection[str] = ()) -> SearchState:
        """Return the state for a probe of the instance without the nets in `left_out`, after presolve."""
        self.run.deadline.check()
        return self.run.presolve(instance, statistics=Statistics(), left_out=left_out)

    def probe(self, state: SearchState) -> SearchSnapshot:
        """Search until the first routing or a proof of infeasibility, and return a snapshot of the state.

        The search has a limited number of rounds, so the snapshot may have neither. Its work is taken from the budget.
        Raise `Stopped` if no work or time is left.
        """
        self.run.deadline.check()
        size = state.problem.num_nets * state.problem.num_nodes
        self.work_left -= DIAGNOSIS.probe_setup_work + DIAGNOSIS.probe_setup_work_per_size * size
        if self.work_left <= 0:
            raise Stopped
        state.gap = 1.0  # Any routing is within this gap.
        work_before = state.work_done
        Search(state, self.run, Role.PROBE, Budget(rounds=DIAGNOSIS.probe_rounds, work=self.work_left)).run()
        self.work_left -= state.work_done - work_before
        return state.snapshot()


def smaller_conflicts(candidates: list[str], probe: Callable[[set[str]], SearchSnapshot]) -> Iterator[SearchSnapshot]:
    """Yield a snapshot for each of ever smaller infeasible subsets of the `candidates`, by the deletion filter.

    This is the method of Chinneck and Dravnieks. The candidates must be infeasible together, and `probe` searches for a
    routing of the nets that it is given.

    The candidates are deleted in their order, at first many at a time. A net is kept if the rest cannot be shown
    infeasible without it. If every probe is decided, the last subset is irreducible.
    """
    needed: set[str] = set()
    batch = max(1, len(candidates) // 2)
    while candidates:
        snapshot = probe({*needed, *candidates[batch:]})
        if snapshot.is_infeasible:
            yield snapshot
            candidates = candidates[batch:]
            if snapshot.infeasibility:
                candidates = [net for net in candidates if net in snapshot.infeasibility.nets]
        elif batch == 1:
            needed.add(candidates[0])
            candidates = candidates[1:]
        else:
            batch //= 2
