"""Put the outcome of `route` and `check` on a chip design into words."""

from collections.abc import Iterator
from typing import Any

from stprouter.base.errors import counted, listed
from stprouter.chip.request import Request
from stprouter.chip.result import RouteResult
from stprouter.views.summary import Row, status_text, table


def route_text(name: str, result: RouteResult, request: Request) -> str:
    """Return the table that `route` prints."""
    if result.routed and not result.covers["nets"]:
        outcome = _rows_without_claims(result, request)
    else:
        outcome = _outcome_rows(result)
    return table(name, [*outcome, *_change_rows(result)])


def totals_text(totals: dict[str, Any]) -> str:
    """Return the wire length, the vias and the faults of a design, given as `before` and `after` of a result."""
    parts = [
        f"{totals['wire_um']:,.2f} um of wire",
        counted(totals["vias"], "via"),
        counted(totals["opens"], "open net"),
        counted(totals["violations"], "violation"),
    ]
    return ", ".join(parts)


def _rows_without_claims(result: RouteResult, request: Request) -> Iterator[Row]:
    """Describe a run that bounds the cost of no net. Its status is `optimal`, which says nothing about the wiring."""
    outcome = "the repaired nets were not shortened" if result.changed else "nothing was free to change"
    if result.after["opens"] or result.after["violations"]:
        yield "status", f"{outcome}, and the design still has faults"
        yield "hint", "Run without `--window` and `--nets` to repair the whole design."
        return
    yield "status", f"the design is clean, and {outcome}"
    if request.window or request.nets:
        yield "hint", "Run with `--improve`, and without `--window` and `--nets`, to look for shorter wiring."
    elif not request.improve:
        yield "hint", "Add `--improve` to look for shorter wiring."


def _outcome_rows(result: RouteResult) -> Iterator[Row]:
    """Yield the status, the conflict or the cost and its lower bound, and the nets for which these hold."""
    yield "status", status_text(result.status, result.stop)
    yield "reason", result.reason
    if result.conflict:
        yield from _conflict_rows(result.conflict)
    if result.routed:
        yield "cost", f"{result.cost:.10g} um in the free part, at {result.via_cost:g} um a via"
        yield "lower bound", f"{result.lower_bound:.10g}"
        if result.gap:
            yield "gap", f"{result.gap:.2%}"
        if result.gain is not None and result.cost:
            yield "gain", f"{result.gain:.10g} um, or {result.gain / (result.cost + result.gain):.2%}, by --improve"
    if result.covers["nets"] or result.conflict:
        yield "holds for", result.covers["summary"]


def _conflict_rows(conflict: dict[str, Any]) -> Iterator[Row]:
    """Yield the nets that cannot be routed together, and the pins, obstacles and places that are involved."""
    yield "nets", listed(conflict["nets"])
    if conflict["pins"]:
        yield "pins", listed(["{name} of {net} at ({x:g}, {y:g})".format_map(pin) for pin in conflict["pins"]])
    if conflict["obstacles"]:
        yield "obstacles", listed(["{name} on {layer}".format_map(obstacle) for obstacle in conflict["obstacles"]])
    if conflict["places"]:
        yield "colliding at", listed(["{layer} ({x:g}, {y:g})".format_map(place) for place in conflict["places"]])


def _change_rows(result: RouteResult) -> Iterator[Row]:
    """Yield the nets that changed, the design's totals before and after, and the time."""
    if result.changed:
        yield "changed", f"{counted(len(result.changed), 'net')}: {listed(result.changed)}"
    else:
        yield "changed", "nothing"
    yield "before", totals_text(result.before)
    yield "after", totals_text(result.after)
    yield "time", f"{result.seconds:.2f} s"
