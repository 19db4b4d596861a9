"""Making a design clean. Each pass gives the faults that are left more room, and from the second on moves others."""

from __future__ import annotations

import math
from itertools import count

from stprouter.base.errors import InputError, listed
from stprouter.base.limits import MAX_CROSSINGS
from stprouter.chip.drc.report import Violation
from stprouter.chip.graph.rip_up import nets_in
from stprouter.chip.graph.track_grid import node_count
from stprouter.chip.graph.window_graph import AllowedWiring
from stprouter.chip.rects import grown, inside
from stprouter.chip.repair.attempt import QUICK, Attempt
from stprouter.chip.repair.claims import Claim, Outcome, explain
from stprouter.chip.repair.conflict import Conflict, immovable
from stprouter.chip.repair.job import Job
from stprouter.chip.repair.least_cost import as_it_is, least_cost, violations_in
from stprouter.chip.repair.violation_clusters import Trouble, merged, troubles
from stprouter.chip.technology import Rect
from stprouter.engine.budget import UNLIMITED, Budget

MARGIN, GROWTH = 10, 3  # pitches around a fault, and the factor from pass to pass
CLEAR = 6  # pitches from a frame's edge, beyond which what lies outside it can't be to blame
FEW_NETS = 16  # a part of up to so many is then shortened
PROOF_ROUNDS = {100_000: 4, 300_000: 2, math.inf: 1}  # for so many rounds, by its nets x crossings


class SearchAndRepair:
    def __init__(self, job: Job) -> None:
        self.job, self.conflicts = job, list[Conflict]()
        self.hopeless: set[int | Violation] = set()
        self.moved: list[Trouble] = []
        self.stalled = False  # more room can't be given

    def repair(self) -> Outcome:
        self._give_up_on_the_immovable()
        for number in count():
            margin = MARGIN * GROWTH ** max(0, number - 1)
            if (
                self.stalled
                or self.job.deadline.stop_reason()
                or not (found := troubles(self.job, margin, self.hopeless))
            ):
                break
            for frame, nets in found:
                if not self.job.deadline.stop_reason():
                    self._try(frame, set(nets), number)
        return Outcome(not self.job.report.faults, [], self.conflicts)

    def claims(self) -> list[Claim]:
        """Of the nets that have moved, each where it was free to."""
        job, found = self.job, []
        for frame, nets in merged(self.moved):
            if len(nets) <= FEW_NETS and not job.deadline.stop_reason() and fits(job, frame):
                labels = len(nets) * node_count(job.design.technology, job.stack, frame)
                rounds = next(own for most, own in PROOF_ROUNDS.items() if labels <= most)
                found += least_cost(job, frame, nets, Budget(rounds=rounds)).claims
            else:
                found.append(as_it_is(job, frame, nets))
        return found

    def _give_up_on_the_immovable(self) -> None:
        design, report = self.job.design, self.job.report
        shaped = set(self.job.fixed.part.tolist()) if report.opens else set()
        self.hopeless |= {number for number, net in enumerate(design.nets) if net.locked}
        for number, net in ((number, design.nets[number]) for number in report.opens):
            if missing := [design.fixed.label(pin) for pin in net.pins if pin not in shaped]:
                self._give_up(
                    number, Conflict(f"net {net.name} has no shape or no place for {listed(missing)}", [net.name])
                )
            elif net.locked:
                self._give_up(
                    number, Conflict(f"net {net.name} is open, and stays as it is, as it has {net.locked}", [net.name])
                )
        for violation in report.violations:
            if all(design.nets[net].locked for net in violation.nets):
                why = f"a net with {design.nets[violation.nets[0]].locked} stays as it is"
                self._give_up(violation, immovable(design, violation, why))

    def _give_up(self, fault: int | Violation, conflict: Conflict) -> None:
        self.hopeless.add(fault)
        self.conflicts.append(conflict)

    def _try(self, frame: Rect, faulty: set[int], number: int) -> None:
        job, before, whole = self.job, self.job.design, bool(inside(self.job.stack.die, frame))
        frame = job.everything if whole else frame
        if not fits(job, frame):
            if not number:
                raise too_large(job, frame)
            self.stalled = True
            return
        others = {net for net in nets_in(before, job.fixed, frame) if net not in self.hopeless} - faulty
        attempt = (
            Attempt(job, frame, faulty | others, AllowedWiring.ALL)
            if number
            else Attempt(job, frame, faulty, AllowedWiring.TRACKS)
        )
        last, budget = (
            whole and number > 0,
            attempt.quick if number or any(before.nets[net].paths for net in others) else QUICK,
        )
        x0, y0, x1, y1 = grown(frame, -CLEAR * job.stack.pitch).tolist()
        core, known = (x0, y0, x1, y1), len(self.hopeless)
        for net, conflict in attempt.cut_off.items():
            if net in faulty and number and (whole or inside(conflict.extent or frame, core)):
                self._give_up(net, conflict)
        found = attempt.find(budget, True) or (last and not attempt.refutation and attempt.find(UNLIMITED, False))
        if found and attempt.finish(True):
            for violation in violations_in(job, frame if whole else core, attempt.part.rip_up.nets):
                if number and violation not in self.hopeless and self.hopeless.isdisjoint(violation.nets):
                    self._give_up(violation, immovable(job.design, violation, "that wire is not free to move"))
        elif last or not number:
            self.conflicts += [explain(attempt)] if last and attempt.refutation else []
            attempt.salvage()
        self.stalled |= last and (len(self.hopeless) == known or not found)
        if changed := [net for net in attempt.part.rip_up.nets if job.design.nets[net] is not before.nets[net]]:
            self.moved.append(Trouble(frame, frozenset(changed)))


def fits(job: Job, frame: Rect) -> bool:
    return node_count(job.design.technology, job.stack, frame) <= MAX_CROSSINGS


def too_large(job: Job, frame: Rect) -> InputError:
    nodes = node_count(job.design.technology, job.stack, frame)
    advice = "route a smaller --window, fewer --nets, or fewer --routing-layers"
    return InputError(
        f"the part to route has {nodes:,} crossings of tracks, and the limit is {MAX_CROSSINGS:,}; {advice}"
    )
