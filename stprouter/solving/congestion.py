"""Prices for a picture."""

from typing import Any

from stprouter.base.deadline import Clock
from stprouter.engine.lagrangian.certificate import denominator, priced_places
from stprouter.engine.presolve.infeasibility import unwirable
from stprouter.engine.run import Run
from stprouter.model.box import Instance
from stprouter.model.options import Options
from stprouter.model.progress import Watcher
from stprouter.solving.snapshot import Standing

STEPS, TICKS = 300, 3_000_000  # whichever ends first; the ticks take some seconds


def congestion(box: Instance, clock: Clock, watch: Watcher | None) -> dict[str, Any]:
    """The best prices found before the clock stops, in the form of a certificate; none if a net is cut off."""
    run, searches = Run(Options(), clock), list[Any]()

    def find() -> None:
        from stprouter.engine.lagrangian.dual import PriceSearch  # loads numba
        from stprouter.steiner.future_costs import make_guides

        problem = run.open(box).problem
        if problem.nets and not any(unwirable(problem)):
            with run.statistics.timing("prices"):
                guides = make_guides(problem, problem.weight, run.threads.map)
                searches.append(PriceSearch(problem, guides, clock, run.threads))
                searches[0].climb(STEPS, problem.ceiling, TICKS)

    run.supervise(find, lambda: Standing(box, None), watch)
    if not searches:
        return {"prices": []}
    return {
        "denominator": denominator(searches[0].problem),
        "prices": priced_places(searches[0].problem, searches[0].price),
    }
