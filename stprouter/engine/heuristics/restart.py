"""Restarted PathFinder, which routes all nets from scratch with the Lagrangian multipliers as first history costs.

Good multipliers already keep most nets away from the scarce resources, so low penalties are enough, and the routing
stays close to the lower bound. No penalty schedule is best for all instances, so the runs cycle through several.
"""

from dataclasses import replace

from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.heuristics.heuristic import PrimalHeuristic, Worker
from stprouter.engine.state import SearchState


class Restart(PrimalHeuristic):
    """Runs PathFinder with the worker's next schedule."""

    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self.num_runs = 0

    def applies(self, state: SearchState) -> bool:
        problem = state.problem
        settings = state.settings.heuristics.restart
        if state.incumbent is None:
            return True
        if problem.lattice and problem.is_large_channel and problem.lattice.height > settings.max_channel_tracks:
            return False
        return not problem.has_small_nets or problem.num_nodes <= settings.max_nodes_with_small_nets

    def run(self, context: HeuristicContext) -> None:
        settings = context.settings.restart
        schedules = settings.schedule_sequences[self.worker.number % len(settings.schedule_sequences)]
        schedule = schedules[self.num_runs % len(schedules)]
        self.num_runs += 1
        affordable_passes = max(settings.min_passes, settings.target_work // context.inputs.work_per_pass)
        context.negotiate(replace(schedule, passes=min(schedule.passes, affordable_passes)), legalise=True)
