"""Negotiate from the prices alone."""

from dataclasses import replace
from itertools import cycle

from stprouter.base.work import WORK_PER_SECOND
from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.state import SearchState
from stprouter.pathfinder.negotiation import INITIAL, PenaltySchedule

QUICK = PenaltySchedule(60, 0.05, 1.0, 0.3, 0.05, overtime=20)
GENTLE = PenaltySchedule(200, 0.1, 0.4, 0.5, 0.1, overtime=50)
SPARING = PenaltySchedule(200, 0.05, 1.0, 0.3, 0.05, overtime=50, calm_share=0.3)
HARSH = PenaltySchedule(200, 0.1, 3.0, 0.1, 0.1, overtime=50)
ORDERS = ((QUICK, GENTLE, SPARING, HARSH), (SPARING, GENTLE, QUICK, HARSH))  # for even and odd lanes
MOST_NODES = 200_000  # beyond, among many small nets, local moves gain more than starting over
MOST_TICKS = 4 * WORK_PER_SECOND  # for the sweeps of one restart


class Restart:
    name, share = "restart", 4.0

    def __init__(self, lane: int) -> None:
        self.schedules = cycle(ORDERS[lane % len(ORDERS)])

    def applies(self, state: SearchState) -> bool:
        return not (state.incumbent and state.problem.has_small_nets and state.problem.num_nodes > MOST_NODES)

    def run(self, turn: HeuristicContext) -> None:
        schedule = next(self.schedules)
        affordable = max(INITIAL.passes, MOST_TICKS // turn.inputs.work_per_pass)
        turn.negotiate(replace(schedule, passes=min(schedule.passes, affordable)), finish=True)
