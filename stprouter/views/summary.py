"""Put the results of `solve`, `bound` and `check` into words.

Most summaries are tables of labelled rows. docs/results.md describes the keys of the dictionaries that a result holds.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from stprouter.base.errors import MAX_LISTED_NAMES, counted, listed, printable
from stprouter.model.box import Box, Instance, global_box
from stprouter.model.result import Bound, Result, Verdict
from stprouter.views.conflict import Conflict
from stprouter.views.net_order import sorted_names

Row = tuple[str, object]  # a label and its value; a row whose value is None is not printed

MAX_LISTED_FAULTS = 100  # The most faults that `check` prints.

STOP_REASONS = {
    "gap": "the gap asked for was reached",
    "time-limit": "the time limit was reached",
    "interrupted": "interrupted",
    "finished": "the search ended with no proof",
}
PROOF_KINDS = {
    "certificate": "by a certificate, which `stprouter check` confirms",
    "search": "by exhaustive search",
}


def table(title: str, rows: Iterable[Row]) -> str:
    """Return a title, and under it the rows that have a value, with their values aligned."""
    shown = [(label, value) for label, value in rows if value is not None]
    width = max((len(label) for label, _ in shown), default=0)
    lines = [f"  {label:<{width}}  {value}" for label, value in shown]
    return "\n".join(map(printable, [title, *lines]))


def status_text(status: str, stop: str) -> str:
    """Return a status, followed by the reason for stopping unless the run ended with a proof."""
    if stop in STOP_REASONS:
        return f"{status} ({STOP_REASONS[stop]})"
    return status


def result_text(result: Result) -> str:
    """Return the table that `solve` prints."""
    return table(f"{result.box.name}: {_instance_text(result.box)}", _result_rows(result))


def _instance_text(instance: Instance) -> str:
    """Return the size and the routing model of an instance."""
    if not isinstance(instance, Box):
        return f"a graph of {instance.nodes} nodes, {counted(len(instance.nets), 'net')}"
    if instance.tiles:
        size = f"{instance.width} x {instance.height} tiles, {counted(instance.depth, 'layer')}"
        return f"{size}, {counted(len(instance.nets), 'net')}, global routing"
    model = f"layers {','.join(instance.layers)}" if instance.layers else "knock-knee"
    return f"{instance.width} x {instance.height}, {len(instance.nets)} nets, {model}"


def _result_rows(result: Result) -> Iterator[Row]:
    yield "status", status_text(result.status, result.stop)
    yield "reason", result.reason
    if result.tracks is not None and result.routed:
        yield "tracks", f"{result.tracks} (at least {result.tracks_lower_bound} are needed)"
    elif result.tracks_lower_bound:
        yield "tracks", f"at least {result.tracks_lower_bound} are needed"
    if result.routed:
        vias = f", {result.vias} vias" if result.vias else ""
        yield "cost", f"{result.cost} (length {result.length}{vias})"
    if result.overflow:
        yield from _overflow_rows(result.overflow)
    yield "lower bound", result.lower_bound
    yield "bound by", result.bound_by
    if result.gap:
        yield "gap", f"{result.gap:.2%}"
    if result.stop == "proved":
        yield "proof", _proof_text(result)
    if result.conflict:
        conflict = Conflict.of(result)
        yield "conflict", f"nets {conflict.nets_text()}"
        yield "tightest cut", conflict.cut_text(result.reason)
        yield "colliding at", conflict.places_text()
    if result.partial:
        yield "partial", _partial_routing_text(result, result.partial)
    if result.congestion:
        yield from _congestion_rows(result.congestion)
    if result.start:
        yield from _start_rows(result, result.start)
    yield "time", f"{result.seconds:.2f} s"


def _overflow_rows(overflow: dict[str, Any]) -> Iterator[Row]:
    """Yield the figures of the routing of least overflow, in global routing."""
    yield "overflow", f"{overflow['total']} in total, and at most {overflow['largest']} on one edge"
    if overflow["lower_bound"] == overflow["total"]:
        yield "overflow bound", f"{overflow['lower_bound']}, so no routing has less"
    else:
        yield "overflow bound", overflow["lower_bound"]
    yield "cost", f"{overflow['cost']}, with that overflow"


def _congestion_rows(congestion: dict[str, Any]) -> Iterator[Row]:
    """Yield the fullest edges and the longest detours of a global routing."""
    for position, (one, other, usage, capacity) in enumerate(congestion["edges"]):
        yield "" if position else "fullest edges", f"{one} to {other} carries {usage} of {capacity}"
    if congestion["detours"]:
        yield "detours", ", ".join(f"{net} (+{steps})" for net, steps in congestion["detours"])


def _proof_text(result: Result) -> str:
    """Return what has been proved, and whether by a certificate or by a search."""
    claim = "no routing is cheaper" if result.routed else "no routing exists"
    if global_box(result.box) and not result.routed:
        claim += " without overflow"
    if result.tracks is not None:
        claim += f" in {result.tracks} tracks"
    return f"{claim}, {PROOF_KINDS[result.proof or 'search']}"


def _partial_routing_text(result: Result, partial: dict[str, Any]) -> str:
    """Return how many nets a partial routing has, how many could fit, and which are left out."""
    box = result.box
    channel = box if isinstance(box, Box) and box.channel else None
    num_routed = len(partial["nets"])
    text = f"{num_routed} of {len(box.nets)} nets are routed"
    if channel:
        text += f" in {counted(channel.tracks, 'track')}"
    upper_bound = partial.get("upper_bound")
    if upper_bound is not None:
        text += ", and no more fit" if upper_bound == num_routed else f", and at most {upper_bound} fit"
        if channel and result.fewest_tracks:
            text += " with any number of tracks"
    return f"{text}; left out: {listed(sorted_names(partial['left_out']))}"


def _start_rows(result: Result, start: dict[str, Any]) -> Iterator[Row]:
    """Yield the faults of the routing that `--start` gave, or else its comparison with the result."""
    faults = start["faults"]
    if faults:
        yield "start", "no valid routing, so it served as a hint"
        for fault in faults[:MAX_LISTED_NAMES]:
            yield "fault", fault
        if len(faults) > MAX_LISTED_NAMES:
            yield "fault", f"and {len(faults) - MAX_LISTED_NAMES} more"
        return
    yield "start", _start_cost_text(result, start)
    for change in ("shorter", "longer"):
        if start[change]:
            yield change, listed([f"{net} ({old} to {new})" for net, (old, new) in start[change].items()])


def _start_cost_text(result: Result, start: dict[str, Any]) -> str:
    """Return the cost of a valid start routing, and how far it is from the optimum."""
    cost = start["cost"]
    gain = start["gain"]
    if start["gap"] is None:  # The lower bound is for another number of tracks, so the costs cannot be compared.
        return f"cost {cost} in {start['tracks']} tracks, where {result.tracks} are enough"
    if result.cost != result.lower_bound:
        return f"cost {cost}, from {gain} to {cost - result.lower_bound:.10g} above the optimum"
    if not gain:
        return f"cost {cost}, which is optimal"
    percentage = f" ({gain / result.cost:.2%})" if result.cost else ""
    return f"cost {cost}, {gain} above the optimum{percentage}"


def bound_text(name: str, bound: Bound) -> str:
    """Return the table that `bound` prints."""
    rows = [
        ("status", bound.status),
        ("reason", bound.reason),
        ("tracks", bound.tracks),
        ("value", None if bound.value is None else round(bound.value, 4)),
        ("lower bound", bound.lower_bound),
        ("bound by", bound.bound_by),
        ("converged", "yes" if bound.converged else f"no ({STOP_REASONS.get(bound.stop, bound.stop)})"),
        ("time", f"{bound.seconds:.2f} s"),
    ]
    return table(f"{name}: the {bound.relaxation} relaxation", rows)


def statistics_text(statistics: dict[str, Any]) -> str:
    """Return the tables that `--verbose` prints: the time of each phase, the counters, and the cuts by class."""
    counters = [(name, value) for name, value in statistics.items() if not isinstance(value, dict)]
    tables = [
        table("seconds, over all threads", statistics["seconds"].items()),
        table("counts", counters),
        table("cuts", statistics["cuts"].items()),
    ]
    return "\n".join(tables)


def verdict_text(verdict: Verdict, undecided: bool = False) -> str:
    """Return what `check` prints. `undecided` says that `--reprove` could not decide every claim."""
    lines = [f"fault: {fault}" for fault in verdict.faults[:MAX_LISTED_FAULTS]]
    if len(verdict.faults) > MAX_LISTED_FAULTS:
        lines.append(f"and {len(verdict.faults) - MAX_LISTED_FAULTS} more faults")
    lines += [f"confirmed: {claim}" for claim in verdict.confirmed]
    lines += [f"rests on the search: {claim}" for claim in verdict.unconfirmed]
    if not verdict.ok:
        lines.append("check failed")
    elif undecided:
        lines.append("no fault was found, but not all was proved anew")
    else:
        lines.append("check passed")
    return "\n".join(map(printable, lines))
