"""Help where there is no routing: nets that can't be routed together, and a routing of most."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from stprouter.base.deadline import Stopped
from stprouter.engine.presolve.lines import fullest_line, overfull_line
from stprouter.engine.run import Run
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.graph.paths import locate
from stprouter.graph.problem import Trees
from stprouter.model.box import Box
from stprouter.solving.most_nets import MostNets, least_involved
from stprouter.solving.probes import probe, smaller_conflicts

LEAST_SECONDS = 1.5  # for shrinking the conflict; it also gets a share of the time that the proof took
PROOF_SHARE = 0.25
MORE_SECONDS, LABELS_A_SECOND = 3.0, 3000  # and up to this much more, by the nets x nodes
FEW_NETS, SMALL, REFUSED_SECONDS = 3, 100_000, 1.0  # a refusal of more nets is shrunk, up to these nets x nodes
TIGHT = 0.75  # of its tracks: what the nets must fill for a line to count as their cut


class Diagnosis:
    """Both findings are true at every moment."""

    def __init__(self) -> None:
        self.conflict: dict[str, Any] | None = None
        self.most_nets: MostNets | None = None

    @property
    def partial(self) -> dict[str, Any] | None:
        return self.most_nets.read() if self.most_nets else None

    def investigate(self, run: Run, snapshot: SearchSnapshot) -> None:
        """Explain findings that are refuted."""
        self.conflict, self.most_nets = _conflict(snapshot), MostNets(snapshot)
        labels = snapshot.problem.num_nets * snapshot.problem.num_nodes
        seconds = LEAST_SECONDS + PROOF_SHARE * run.deadline.elapsed() + min(MORE_SECONDS, labels / LABELS_A_SECOND)
        with run.statistics.timing("diagnosis"):
            with contextlib.suppress(Stopped):
                self.most_nets.search(run)
            problem, refusal = snapshot.problem, snapshot.infeasibility
            if not refusal:
                unwired = [net for net in snapshot.instance.nets if net not in problem.names]
                self._shrink(run, snapshot, unwired + least_involved(snapshot), seconds)
            elif refusal.crowd and not refusal.any_tracks and len(refusal.nets) > FEW_NETS and labels <= SMALL:
                self._shrink(run, snapshot, refusal.nets, REFUSED_SECONDS)

    def _shrink(self, run: Run, snapshot: SearchSnapshot, doubtful: list[str], seconds: float) -> None:
        """The cut of a refusal stays, as it is the reason that the user is given."""
        instance, deadline, decided = snapshot.instance, run.deadline.child(seconds), []
        assert self.conflict
        kept = {"cut": self.conflict["cut"]} if snapshot.infeasibility else {}

        def try_nets(chosen: set[str]) -> SearchSnapshot:
            found = probe(run, instance.only([net for net in instance.nets if net in chosen]), deadline)
            decided.append(bool(found.is_infeasible or found.incumbent))
            return found

        for found in smaller_conflicts(doubtful, try_nets):
            self.conflict = _conflict(found) | kept
        self.conflict = self.conflict | {"minimal": all(decided)}


def _conflict(snapshot: SearchSnapshot) -> dict[str, Any]:
    problem, box, refusal = snapshot.problem, snapshot.instance, snapshot.infeasibility
    if refusal:
        nets, places = refusal.nets, refusal.places
    else:
        clashes = np.flatnonzero(problem.overused(snapshot.least_overflow or Trees.empty(0)))
        nodes = (
            problem.node_of(clashes) if problem.node_disjoint else np.unique(problem.ends[clashes - problem.num_nodes])
        )
        nets, places = list(box.nets), locate(problem, nodes.astype(np.int32))
    conflict: dict[str, Any] = {"nets": nets, "places": places, "minimal": False}
    if isinstance(box, Box) and (not refusal or refusal.crowd):
        line = overfull_line(problem, wired := box.only(problem.names)) or fullest_line(problem, wired)
        if len(line.nets) >= max(2, TIGHT * line.tracks):
            conflict["cut"] = line.data()
    return conflict
