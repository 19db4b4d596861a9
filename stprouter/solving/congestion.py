"""Prices for a picture."""

from typing import Any

from stprouter.base.deadline import Deadline
from stprouter.engine.lagrangian.certificate import denominator, multiplier_entries
from stprouter.engine.presolve.infeasibility import disconnected_nets
from stprouter.engine.run import Run
from stprouter.model.box import Instance
from stprouter.model.options import Options
from stprouter.model.progress import Watcher
from stprouter.solving.snapshot import SolveSnapshot

STEPS, TICKS = 300, 3_000_000  # whichever ends first; the ticks take some seconds


def congestion(box: Instance, deadline: Deadline, watch: Watcher | None) -> dict[str, Any]:
    """The best prices found before the clock stops, in the form of a certificate; none if a net is cut off."""
    run, searches = Run(Options(), deadline), list[Any]()

    def find() -> None:
        from stprouter.engine.lagrangian.dual import LagrangianDual  # loads numba
        from stprouter.steiner.future_costs import make_future_costs

        problem = run.open(box).problem
        if problem.num_nets and not any(disconnected_nets(problem)):
            with run.statistics.timing("prices"):
                future_costs = make_future_costs(problem, problem.weight, run.threads.map)
                searches.append(LagrangianDual(problem, future_costs, deadline, run.threads))
                searches[0].run_volume_algorithm(STEPS, problem.max_cost, TICKS)

    run.supervise(find, lambda: SolveSnapshot(box, None), watch)
    if not searches:
        return {"prices": []}
    return {
        "denominator": denominator(searches[0].problem),
        "prices": multiplier_entries(searches[0].problem, searches[0].multipliers),
    }
