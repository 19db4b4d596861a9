"""The option `check --reprove`: run a new search for each claim of a result that no certificate proves."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from stprouter.base.deadline import Deadline
from stprouter.base.errors import counted
from stprouter.checker.area import area_of
from stprouter.checker.tracks import Channel
from stprouter.checker.verdict import Claim, check_result, optimality_claim
from stprouter.checker.wiring import inspect_wiring
from stprouter.model.box import Box, Instance, global_box, plain_number
from stprouter.model.options import Options
from stprouter.model.progress import Progress, Watcher
from stprouter.model.result import Result, Routing, Verdict
from stprouter.solving.solve import solve


@dataclass(frozen=True)
class Decision:
    """The outcome of a new search for one claim. With neither field set, the claim stays open."""

    holds: bool = False
    counterexample: str = ""  # in words


def reprove_result(
    result: Result, options: Options, deadline: Deadline | None = None, watch: Watcher | None = None
) -> Verdict:
    """Check a result, run a new search for each claim that no certificate proves, and return the verdict.

    A claim that is neither proved nor refuted by the deadline stays unconfirmed. No search is run once a fault has been
    found.
    """
    verdict = check_result(result)
    prover = _Prover(result, options, deadline or Deadline(options.time_limit), watch)
    for claim in list(verdict.unconfirmed):
        if not isinstance(claim, Claim) or not verdict.ok:
            continue
        decision = prover.decide(claim)
        if decision.counterexample:
            verdict.unconfirmed.remove(claim)
            verdict.faults.append(f"the result claims that {claim}, but {decision.counterexample}")
        elif decision.holds:
            verdict.unconfirmed.remove(claim)
            verdict.confirmed.append(f"{claim}, by a new search")
            if claim.about == "cost" and result.status == "optimal":
                verdict.confirmed.append(optimality_claim(result, fewest_tracks=0))
    return verdict


@dataclass(frozen=True)
class _Prover:
    """The new searches for the claims of one result."""

    result: Result
    options: Options
    deadline: Deadline
    watch: Watcher | None

    def decide(self, claim: Claim) -> Decision:
        """Prove or refute a claim about the cost, the number of tracks or the number of nets that fit together."""
        if claim.about == "cost":
            return self._decide_cost(claim.value)
        if claim.about == "tracks":
            return self._decide_tracks(int(claim.value))
        return self._decide_nets(int(claim.value))

    def _decide_cost(self, bound: float) -> Decision:
        """Decide whether no routing of the result's box costs less than `bound`."""
        result = self.result
        found = self._solve(_fixed(result.box), bound, Routing(result.nets) if result.routed else None)
        if found.routed and self._is_cheaper(found, bound):
            return Decision(counterexample=f"one costs {plain_number(found.cost or 0)}")
        # A file holds the nearest float of a cost, which may hide a difference from the optimum.
        is_exact = found.status == "optimal" or bound != result.cost
        return Decision(found.status == "infeasible" or (is_exact and (found.lower_bound or 0) >= bound))

    def _is_cheaper(self, found: Result, bound: float) -> bool:
        """Return whether `found` costs less than `bound`. If that is the result's cost, exact costs are compared."""
        if self.result.routed and bound == self.result.cost and not global_box(self.result.box):
            area = area_of(self.result.box)
            return inspect_wiring(area, found.nets).cost < inspect_wiring(area, self.result.nets).cost
        return (found.cost or 0) < bound

    def _decide_tracks(self, fewest: int) -> Decision:
        """Decide whether no routing has fewer than `fewest` tracks."""
        channel = Channel.of(self.result.box)
        tracks = fewest - 1
        while tracks >= 1:
            box = channel.with_tracks(tracks) if channel else None
            narrower = Channel.of(box) if box else None
            if narrower is None:
                return Decision()
            found = self._solve(_fixed(narrower.box))
            if found.routed:
                return Decision(counterexample=f"there is one with {counted(tracks, 'track')}")
            if found.status != "infeasible":
                return Decision()
            tracks = narrower.refuted_counts(None).first - 1
        return Decision(holds=True)

    def _decide_nets(self, most: int) -> Decision:
        """Decide whether at most `most` nets fit together, with any number of tracks if the result's were not fixed."""
        if not self.result.fewest_tracks:
            return self._count_nets(_fixed(self.result.box), most)
        channel = Channel.of(self.result.box)
        roomy = channel.with_tracks(channel.box.tracks + len(channel.box.nets)) if channel else None
        if roomy is None:
            return Decision()
        decision = self._count_nets(replace(roomy, channel=True, fewest_tracks=True), most)
        if decision.holds or decision.counterexample:
            return decision
        # A bound at one count proves nothing about the others, but a routing there may refute the claim.
        return replace(self._count_nets(_fixed(roomy), most), holds=False)

    def _count_nets(self, instance: Instance, most: int) -> Decision:
        """Decide whether at most `most` nets of this instance fit together, by seeking its largest routable subset."""
        found = self._solve(instance, diagnose=True)
        partial = found.partial or {}
        routed = len(instance.nets if found.routed else partial.get("nets", ()))
        if routed > most:
            return Decision(counterexample=f"{routed} do")
        return Decision(partial.get("upper_bound", math.inf) <= most)

    def _solve(
        self, instance: Instance, bound: float = math.inf, start: Routing | None = None, diagnose: bool = False
    ) -> Result:
        """Search until a routing costs less than `bound` or none can, or until the deadline, and return the result.

        With `diagnose`, the result of an infeasible instance also gets its largest routable subset of nets.
        """
        deadline = self.deadline.child()

        def stop_when_decided(progress: Progress) -> None:
            if self.watch:
                self.watch(progress)
            if (progress.cost is not None and progress.cost < bound) or (progress.lower_bound or 0) >= bound:
                deadline.stop("proved")

        return solve(instance, self.options, deadline, stop_when_decided, start=start, diagnose=diagnose)


def _fixed(instance: Instance) -> Instance:
    """Return the instance as a box of fixed size, so that no other number of tracks is tried."""
    return replace(instance, channel=False, fewest_tracks=False) if isinstance(instance, Box) else instance
