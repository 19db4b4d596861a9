"""Negotiate from the prices alone."""

from dataclasses import replace
from itertools import cycle

from stprouter.base.work import SECOND
from stprouter.engine.heuristics.context import Turn
from stprouter.engine.state import Ledger
from stprouter.pathfinder.negotiation import HASTY, Schedule

QUICK = Schedule(60, 0.05, 1.0, 0.3, 0.05, overtime=20)
GENTLE = Schedule(200, 0.1, 0.4, 0.5, 0.1, overtime=50)
SPARING = Schedule(200, 0.05, 1.0, 0.3, 0.05, overtime=50, calm_share=0.3)
HARSH = Schedule(200, 0.1, 3.0, 0.1, 0.1, overtime=50)
ORDERS = ((QUICK, GENTLE, SPARING, HARSH), (SPARING, GENTLE, QUICK, HARSH))  # for even and odd lanes
MOST_NODES = 200_000  # beyond, among many small nets, local moves gain more than starting over
MOST_TICKS = 4 * SECOND  # for the sweeps of one restart


class Restart:
    name, share = "restart", 4.0

    def __init__(self, lane: int) -> None:
        self.schedules = cycle(ORDERS[lane % len(ORDERS)])

    def applies(self, ledger: Ledger) -> bool:
        return not (ledger.trees and ledger.problem.sparse and ledger.problem.nodes > MOST_NODES)

    def run(self, turn: Turn) -> None:
        schedule = next(self.schedules)
        affordable = max(HASTY.sweeps, MOST_TICKS // turn.guidance.sweep_ticks)
        turn.negotiate(replace(schedule, sweeps=min(schedule.sweeps, affordable)), finish=True)
