"""Compute Lagrangian multipliers for `draw --prices`, which shows them as a map of congestion."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from stprouter.base.deadline import Deadline
from stprouter.base.work import WORK_PER_SECOND
from stprouter.engine.lagrangian.certificate import certificate_denominator, multiplier_entries
from stprouter.engine.presolve.connectivity import disconnected_nets
from stprouter.engine.run import Run
from stprouter.model.box import Instance
from stprouter.model.options import Options
from stprouter.model.progress import Watcher
from stprouter.solving.monitor import run_monitored
from stprouter.solving.snapshot import SolveSnapshot

if TYPE_CHECKING:
    from stprouter.engine.lagrangian.dual import LagrangianDual

# The volume algorithm ends at whichever of these limits comes first.
MAX_ITERATIONS = 300
MAX_WORK = 6 * WORK_PER_SECOND


def congestion(box: Instance, deadline: Deadline, watch: Watcher | None) -> dict[str, Any]:
    """Return the best multipliers found by the deadline, in the form of a certificate.

    There are none if some net cannot be routed even alone.
    """
    run = Run(Options(), deadline)
    dual: LagrangianDual | None = None

    def find_multipliers() -> None:
        nonlocal dual
        # These modules load numba.
        from stprouter.engine.lagrangian.dual import LagrangianDual
        from stprouter.steiner.future_costs import make_future_costs

        problem = run.presolve(box).problem
        if problem.num_nets == 0 or any(disconnected_nets(problem)):
            return
        with run.statistics.timing("prices"):
            future_costs = make_future_costs(problem, problem.weight, run.threads.map)
            dual = LagrangianDual(problem, future_costs, deadline, run.threads)
            dual.run_volume_algorithm(MAX_ITERATIONS, problem.max_cost, MAX_WORK)

    run_monitored(run, find_multipliers, lambda: SolveSnapshot(box, None), watch)
    if dual is None:
        return {"prices": []}
    return {
        "denominator": certificate_denominator(dual.problem),
        "prices": multiplier_entries(dual.problem, dual.multipliers),
    }
