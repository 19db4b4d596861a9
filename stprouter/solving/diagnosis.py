"""Explain an infeasible instance: find an irreducible infeasible subset (IIS) of its nets, and a partial routing."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stprouter.base.deadline import Stopped
from stprouter.engine.presolve.lines import Line, fullest_line, overfull_line
from stprouter.engine.run import Run
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.graph.paths import locate
from stprouter.graph.problem import Problem, Trees
from stprouter.model.box import Box
from stprouter.solving.most_nets import MostNets, PartialRouting, least_involved
from stprouter.solving.probes import Prober, smaller_conflicts
from stprouter.solving.settings import DIAGNOSIS


@dataclass(frozen=True)
class Conflict:
    """A set of nets that cannot be routed together."""

    nets: list[str]
    places: list[Any]  # the points where they collide
    cut: Line | None = None  # a line that these nets overfill, or nearly fill
    minimal: bool = False  # each net has been shown to be needed

    def data(self) -> dict[str, Any]:
        """Return the conflict as a result has it."""
        data = {"nets": self.nets, "places": self.places, "minimal": self.minimal}
        if self.cut:
            data["cut"] = self.cut.data()
        return data


class Diagnosis:
    """What has been found out about an infeasible instance. It is true at every moment."""

    def __init__(self) -> None:
        self.conflict: Conflict | None = None
        self._most_nets: MostNets | None = None

    def partial_routing(self) -> PartialRouting | None:
        return self._most_nets.partial_routing() if self._most_nets else None

    def investigate(self, run: Run, snapshot: SearchSnapshot) -> None:
        """Route as many nets as possible of an infeasible snapshot, and then shrink its conflict.

        Both searches end quietly at the deadline or when their work budget is spent.
        """
        self.conflict = _conflict_of(snapshot)
        self._most_nets = MostNets(snapshot)
        with run.statistics.timing("diagnosis"):
            with contextlib.suppress(Stopped):
                self._most_nets.search(run)
            with contextlib.suppress(Stopped):
                self._shrink_conflict(run, snapshot)

    def _shrink_conflict(self, run: Run, snapshot: SearchSnapshot) -> None:
        """Shrink `conflict` by the deletion filter. A proof from presolve is shrunk only if it is an overfull line."""
        problem = snapshot.problem
        proof = snapshot.infeasibility
        if proof is None:
            without_wire = [net for net in snapshot.instance.nets if net not in problem.names]
            self._filter(Prober(run, filter_work(problem)), snapshot, without_wire + least_involved(snapshot))
            return
        # The probes have one number of tracks, so they cannot shrink a conflict that must hold for every number.
        if proof.overfull_line is None or proof.any_tracks or len(proof.nets) < DIAGNOSIS.line_filter_min_nets:
            return
        if problem.num_nets * problem.num_nodes <= DIAGNOSIS.line_filter_max_size:
            self._filter(Prober(run, DIAGNOSIS.line_filter_work), snapshot, proof.nets)

    def _filter(self, prober: Prober, snapshot: SearchSnapshot, candidates: list[str]) -> None:
        """Run the deletion filter on the candidates, and store each smaller infeasible subset in `conflict`.

        An overfull line stays as the cut, since it is the reason that the user is given.
        """
        assert self.conflict
        instance = snapshot.instance
        overfull_cut = self.conflict.cut if snapshot.infeasibility else None
        decided = []

        def probe_nets(chosen: set[str]) -> SearchSnapshot:
            found = prober.probe(prober.presolve(instance.only([net for net in instance.nets if net in chosen])))
            decided.append(found.is_infeasible or found.incumbent is not None)
            return found

        for smaller in smaller_conflicts(candidates, probe_nets):
            conflict = _conflict_of(smaller)
            self.conflict = replace(conflict, cut=overfull_cut or conflict.cut)
        self.conflict = replace(self.conflict, minimal=all(decided))


def filter_work(problem: Problem) -> float:
    """Return the work units that the deletion filter gets for this problem."""
    size = problem.num_nets * problem.num_nodes
    return min(DIAGNOSIS.max_filter_work, DIAGNOSIS.min_filter_work + DIAGNOSIS.filter_work_per_size * size)


def _conflict_of(snapshot: SearchSnapshot) -> Conflict:
    """Return the nets that an infeasible snapshot is about, and where they collide."""
    proof = snapshot.infeasibility
    if proof is None:
        return Conflict(list(snapshot.instance.nets), _overflow_places(snapshot), _tightest_cut(snapshot))
    return Conflict(proof.nets, proof.places, _tightest_cut(snapshot) if proof.overfull_line else None)


def _overflow_places(snapshot: SearchSnapshot) -> list[Any]:
    """Return the points at which the trees of least overflow exceed a capacity."""
    problem = snapshot.problem
    overused = np.flatnonzero(problem.overused(snapshot.least_overflow or Trees.empty(0)))
    if problem.node_disjoint:
        return locate(problem, problem.node_of(overused))
    return locate(problem, np.unique(problem.ends[overused - problem.num_nodes]))


def _tightest_cut(snapshot: SearchSnapshot) -> Line | None:
    """Return the fullest line across a box, if it is full enough to explain anything."""
    if not isinstance(snapshot.instance, Box):
        return None
    problem = snapshot.problem
    box = snapshot.instance.only(problem.names)
    line = overfull_line(problem, box) or fullest_line(problem, box)
    return line if len(line.nets) >= max(2, DIAGNOSIS.tight_share * line.tracks) else None
