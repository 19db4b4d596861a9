"""Results in words."""

from collections.abc import Iterator, Sequence
from typing import Any

from stprouter.base.errors import MAX_LISTED_NAMES, counted, listed, printable
from stprouter.model.box import Box, Instance
from stprouter.model.result import Bound, Result, Verdict, cut_text

NAMED, SHOWN_FAULTS = 60, 100  # the most nets of a conflict, and faults of a check
STOPS = {
    "gap": "the gap asked for was reached",
    "time-limit": "the time limit was reached",
    "interrupted": "interrupted",
    "finished": "the search ended with no proof",
}
PROOFS = {"certificate": "by a certificate, which `stprouter check` confirms", "search": "by exhaustive search"}


def describe(instance: Instance) -> str:
    if not isinstance(instance, Box):
        return f"a graph of {instance.nodes} nodes, {len(instance.nets)} nets"
    model = f"layers {','.join(instance.layers)}" if instance.layers else "knock-knee"
    return f"{instance.width} x {instance.height}, {len(instance.nets)} nets, {model}"


def result_text(result: Result) -> str:
    return table(f"{result.box.name}: {describe(result.box)}", list(_result_rows(result)))


def _result_rows(result: Result) -> Iterator[tuple[str, Any]]:
    yield "status", result.status + (f" ({STOPS[result.stop]})" if result.stop in STOPS else "")
    yield "reason", result.reason
    if result.tracks is not None and result.routed:
        yield "tracks", f"{result.tracks} (at least {result.tracks_lower_bound} are needed)"
    elif result.tracks_lower_bound:
        yield "tracks", f"at least {result.tracks_lower_bound} are needed"
    if result.routed:
        parts = f"length {result.length}" + (f", {result.vias} vias" if result.vias else "")
        yield "cost", f"{result.cost} ({parts})"
    yield "lower bound", result.lower_bound
    yield "gap", f"{result.gap:.2%}" if result.gap else None
    if result.stop == "proved":
        claim = "no routing is cheaper" if result.routed else "no routing exists"
        claim += f" in {result.tracks} tracks" * (result.tracks is not None)
        yield "proof", f"{claim}, {PROOFS[result.proof or 'search']}"
    if result.conflict:
        yield "conflict", f"nets {conflict_text(result.conflict)}"
        yield "tightest cut", other_cut(result.conflict, result.reason)
        yield "colliding at", listed(result.conflict["places"]) or None
    if result.partial:
        routed, left_out = len(result.partial["nets"]), listed(result.partial["left_out"])
        most = result.partial.get("upper_bound")
        limit = "" if most is None else ", and no more fit" if most == routed else f", and at most {most} fit"
        if isinstance(result.box, Box) and result.box.channel:
            limit = f" in {counted(result.box.tracks, 'track')}{limit}"
            if result.fewest_tracks and most is not None:
                limit += " with any number of tracks"
        yield "partial", f"{routed} of {len(result.box.nets)} nets are routed{limit}; left out: {left_out}"
    if result.start:
        yield from _start_rows(result, result.start)
    yield "time", f"{result.seconds:.2f} s"


def _start_rows(result: Result, start: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    if faults := start["faults"]:
        yield "start", "no valid routing, so it served as a hint"
        yield from (("fault", fault) for fault in faults[:MAX_LISTED_NAMES])
        yield "fault", f"and {len(faults) - MAX_LISTED_NAMES} more" if faults[MAX_LISTED_NAMES:] else None
        return
    cost, gain = start["cost"], start["gain"]
    if start["gap"] is None:
        verdict = f" in {start['tracks']} tracks, where {result.tracks} are enough"
    elif result.cost != result.lower_bound:
        verdict = f", from {gain} to {cost - result.lower_bound:.10g} above the optimum"
    else:
        share = f" ({gain / result.cost:.2%})" if result.cost else ""
        verdict = f", {gain} above the optimum{share}" if gain else ", which is optimal"
    yield "start", f"cost {cost}{verdict}"
    for key in ("shorter", "longer"):
        yield key, listed([f"{name} ({old} to {new})" for name, (old, new) in start[key].items()]) or None


def conflict_text(conflict: dict[str, Any]) -> str:
    return listed(conflict["nets"], NAMED) + "; without any one of them, the others fit" * conflict.get(
        "minimal", False
    )


def other_cut(conflict: dict[str, Any], reason: str | None) -> str | None:
    """Unless the reason has said it."""
    text = cut_text(conflict["cut"]) if "cut" in conflict else ""
    return None if text in (reason or "") else text


def bound_text(name: str, bound: Bound) -> str:
    rows = [
        ("status", bound.status),
        ("reason", bound.reason),
        ("tracks", bound.tracks),
        ("value", None if bound.value is None else round(bound.value, 4)),
        ("lower bound", bound.lower_bound),
        ("converged", "yes" if bound.converged else f"no ({STOPS.get(bound.stop, bound.stop)})"),
        ("time", f"{bound.seconds:.2f} s"),
    ]
    return table(f"{name}: the {bound.relaxation} relaxation", rows)


def statistics_text(statistics: dict[str, Any]) -> str:
    counts = {key: value for key, value in statistics.items() if not isinstance(value, dict)}
    parts = {"seconds, over all threads": statistics["seconds"], "counts": counts, "cuts": statistics["cuts"]}
    return "\n".join(table(title, list(part.items())) for title, part in parts.items())


def verdict_text(verdict: Verdict, undecided: bool = False) -> str:
    lines = [f"fault: {fault}" for fault in verdict.faults[:SHOWN_FAULTS]]
    if len(verdict.faults) > SHOWN_FAULTS:
        lines.append(f"and {len(verdict.faults) - SHOWN_FAULTS} more faults")
    lines += [f"confirmed: {claim}" for claim in verdict.confirmed]
    lines += [f"rests on the search: {claim}" for claim in verdict.unconfirmed]
    outcome = "no fault was found, but not all was proved anew" if undecided else "check passed"
    return "\n".join(map(printable, [*lines, outcome if verdict.ok else "check failed"]))


def table(title: str, rows: Sequence[tuple[str, Any]]) -> str:
    rows = [row for row in rows if row[1] is not None]
    width = max((len(key) for key, _ in rows), default=0)
    return "\n".join(map(printable, [title, *(f"  {key:<{width}}  {value}" for key, value in rows)]))
