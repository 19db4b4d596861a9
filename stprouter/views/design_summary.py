"""What `route` and `check` say of a design, in words."""

from collections.abc import Iterator
from typing import Any

from stprouter.base.errors import counted, listed
from stprouter.chip.request import Request
from stprouter.chip.result import RouteResult
from stprouter.views.summary import STOPS, table


def route_text(name: str, result: RouteResult, request: Request) -> str:
    """Return the table that `route` prints."""
    if result.routed and not result.covers["nets"]:
        outcome = _rows_without_claims(result, request)
    else:
        outcome = _outcome_rows(result)
    return table(name, [*outcome, *_change_rows(result)])


def totals_text(totals: dict[str, Any]) -> str:
    counts = (
        counted(totals[key], thing)
        for key, thing in (("vias", "via"), ("opens", "open net"), ("violations", "violation"))
    )
    return f"{totals['wire_um']:,.2f} um of wire, {', '.join(counts)}"


def _rows_without_claims(result: RouteResult, request: Request) -> Iterator[tuple[str, Any]]:
    """Describe a run that bounds the cost of no net. Its status is `optimal`, which says nothing about the wiring."""
    work = "the repaired nets were not shortened" if result.changed else "nothing was free to change"
    if result.after["opens"] or result.after["violations"]:
        yield "status", f"{work}, and the design still has faults"
        yield "hint", "Run without `--window` and `--nets` to repair the whole design."
        return
    yield "status", f"the design is clean, and {work}"
    if request.window or request.nets:
        yield "hint", "Run with `--improve`, and without `--window` and `--nets`, to look for shorter wiring."
    elif not request.improve:
        yield "hint", "Add `--improve` to look for shorter wiring."


def _outcome_rows(result: RouteResult) -> Iterator[tuple[str, Any]]:
    """Give the status, the conflict or the cost and its lower bound, and the nets for which these hold."""
    yield "status", result.status + (f" ({STOPS[result.stop]})" if result.stop in STOPS else "")
    yield "reason", result.reason
    if conflict := result.conflict:
        yield "nets", listed(conflict["nets"])
        yield "pins", listed(["{name} of {net} at ({x:g}, {y:g})".format_map(own) for own in conflict["pins"]]) or None
        yield "obstacles", listed(["{name} on {layer}".format_map(own) for own in conflict["obstacles"]]) or None
        yield "colliding at", listed(["{layer} ({x:g}, {y:g})".format_map(own) for own in conflict["places"]]) or None
    if result.routed:
        yield "cost", f"{result.cost:.10g} um in the free part, at {result.via_cost:g} um a via"
        yield "lower bound", f"{result.lower_bound:.10g}"
        yield "gap", f"{result.gap:.2%}" if result.gap else None
    if result.covers["nets"] or result.conflict:
        yield "holds for", result.covers["summary"]


def _change_rows(result: RouteResult) -> Iterator[tuple[str, Any]]:
    """Give the nets that changed, the design's totals before and after, and the time."""
    yield "changed", f"{counted(len(result.changed), 'net')}: {listed(result.changed)}" if result.changed else "nothing"
    yield "before", totals_text(result.before)
    yield "after", totals_text(result.after)
    yield "time", f"{result.seconds:.2f} s"
