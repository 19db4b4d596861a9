"""What `route` and `check` say of a design, in words."""

from collections.abc import Iterator
from typing import Any

from stprouter.chip.result import RouteResult
from stprouter.model.errors import listed
from stprouter.views.summary import STOPS, table


def route_text(name: str, result: RouteResult) -> str:
    return table(name, list(_rows(result)))


def totals_text(totals: dict[str, Any]) -> str:
    return "{wire_um:,.2f} um of wire, {vias:,} vias, {opens:,} open nets, {violations:,} violations".format_map(totals)


def _rows(result: RouteResult) -> Iterator[tuple[str, Any]]:
    yield "status", result.status + (f" ({STOPS[result.stop]})" if result.stop in STOPS else "")
    yield "reason", result.reason
    if conflict := result.conflict:
        yield "nets", listed(conflict["nets"])
        yield "pins", listed(["{name} of {net} at ({x:g}, {y:g})".format_map(own) for own in conflict["pins"]]) or None
        yield "obstacles", listed(["{name} on {layer}".format_map(own) for own in conflict["obstacles"]]) or None
        yield "colliding at", listed(["{layer} ({x:g}, {y:g})".format_map(own) for own in conflict["places"]]) or None
    if result.routed and result.covers["nets"]:
        yield "cost", f"{result.cost:.10g} um in the free part, at {result.via_cost:g} um a via"
        yield "lower bound", f"{result.lower_bound:.10g}"
        yield "gap", f"{result.gap:.2%}" if result.gap else None
    if result.covers["nets"] or result.conflict:
        yield "holds for", result.covers["summary"]
    yield "changed", f"{len(result.changed)} nets: {listed(result.changed)}" if result.changed else "nothing"
    yield "before", totals_text(result.before)
    yield "after", totals_text(result.after)
    yield "time", f"{result.seconds:.2f} s"
