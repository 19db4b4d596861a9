"""Results in words."""

from collections.abc import Iterator, Sequence
from typing import Any

from stprouter.model.box import Box, Instance
from stprouter.model.errors import printable
from stprouter.model.result import Bound, Result, Verdict

LISTED = 12  # the most nets or places in one line
SHOWN_FAULTS = 100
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
        yield "conflict", f"nets {listed(result.conflict['nets'])}"
        yield "colliding at", listed(result.conflict["places"]) or None
    if result.partial:
        routed, left_out = len(result.partial["nets"]), listed(result.partial["left_out"])
        most = result.partial.get("upper_bound")
        limit = "" if most is None else ", and no more fit" if most == routed else f", and at most {most} fit"
        yield "partial", f"{routed} of {len(result.box.nets)} nets are routed{limit}; left out: {left_out}"
    yield "time", f"{result.seconds:.2f} s"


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


def listed(items: Sequence[Any]) -> str:
    more = f" and {len(items) - LISTED} more" if len(items) > LISTED else ""
    return ", ".join(map(str, items[:LISTED])) + more


def table(title: str, rows: Sequence[tuple[str, Any]]) -> str:
    rows = [row for row in rows if row[1] is not None]
    width = max((len(key) for key, _ in rows), default=0)
    return "\n".join(map(printable, [title, *(f"  {key:<{width}}  {value}" for key, value in rows)]))
