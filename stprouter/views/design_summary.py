"""What `route` and `check` say of a design, in words."""

from collections.abc import Iterator
from typing import Any

from stprouter.chip.result import RouteResult
from stprouter.model.errors import counted, listed
from stprouter.views.summary import STOPS, table


def route_text(name: str, result: RouteResult) -> str:
    return table(name, list(_rows(result)))


def totals_text(totals: dict[str, Any]) -> str:
    counts = (
        counted(totals[key], thing)
        for key, thing in (("vias", "via"), ("opens", "open net"), ("violations", "violation"))
    )
    return f"{totals['wire_um']:,.2f} um of wire, {', '.join(counts)}"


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
    yield "changed", f"{counted(len(result.changed), 'net')}: {listed(result.changed)}" if result.changed else "nothing"
    yield "before", totals_text(result.before)
    yield "after", totals_text(result.after)
    yield "time", f"{result.seconds:.2f} s"
