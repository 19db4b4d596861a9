"""Help where there is no routing: nets that can't be routed together, and a routing of most."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from stprouter.model.graph import Trees
from stprouter.model.paths import locate
from stprouter.search.runtime.clock import Stopped
from stprouter.search.runtime.findings import Findings
from stprouter.search.solving.most_nets import MostNets, least_involved
from stprouter.search.solving.run import Run
from stprouter.search.solving.trials import smaller_conflicts, trial

LEAST_SECONDS = 1.5  # for shrinking the conflict; it also gets a share of the time that the proof took
PROOF_SHARE = 0.25


class Diagnosis:
    """Both findings are true at every moment."""

    def __init__(self) -> None:
        self.conflict: dict[str, Any] | None = None
        self.most_nets: MostNets | None = None

    @property
    def partial(self) -> dict[str, Any] | None:
        return self.most_nets.read() if self.most_nets else None

    def investigate(self, run: Run, findings: Findings) -> None:
        """Explain findings that are refuted."""
        self.conflict, self.most_nets = _conflict(findings), MostNets(findings)
        seconds = LEAST_SECONDS + PROOF_SHARE * run.clock.elapsed()
        with run.statistics.timing("diagnosis"):
            with contextlib.suppress(Stopped):
                self.most_nets.search(run)
            if not findings.refusal:
                self._shrink(run, findings, seconds)

    def _shrink(self, run: Run, findings: Findings, seconds: float) -> None:
        instance, clock = findings.instance, run.clock.child(seconds)

        def try_nets(chosen: set[str]) -> Findings:
            return trial(run, instance.only([net for net in instance.nets if net in chosen]), clock)

        unwired = [net for net in instance.nets if net not in findings.problem.names]
        for found in smaller_conflicts(unwired + least_involved(findings), try_nets):
            self.conflict = _conflict(found)
            if found.refusal:
                return


def _conflict(findings: Findings) -> dict[str, Any]:
    problem = findings.problem
    if findings.refusal:
        return {"nets": findings.refusal.nets, "places": findings.refusal.places}
    clashes = np.flatnonzero(problem.overused(findings.closest or Trees.empty(0)))
    nodes = problem.node_of(clashes) if problem.node_disjoint else np.unique(problem.ends[clashes - problem.nodes])
    return {"nets": list(findings.instance.nets), "places": locate(problem, nodes.astype(np.int32))}
