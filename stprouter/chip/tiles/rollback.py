"""Make the result of the passes no worse than the incumbent, by giving up the wiring that has new faults.

The passes work on a design that may have violations. If they end before it is clean, most of their work can be kept.
"""

from __future__ import annotations

import itertools

import numpy as np

from stprouter.chip.design import Design, Net, Piece
from stprouter.chip.drc.report import Report, Violation, recheck_nets
from stprouter.chip.rects import expanded, touches
from stprouter.chip.repair.job import Job, new_violations
from stprouter.chip.technology import figures_touch
from stprouter.chip.tiles.loose_ends import with_pieces

CUTTING_ROUNDS = 4  # After so many rounds, a net with a new violation loses all its new wiring.


def roll_back_new_faults(job: Job, design: Design, report: Report, may_cut: bool) -> tuple[Design, Report]:
    """Return a design without the open nets and the violations that the job's incumbent lacks, and its report.

    With ``may_cut``, a net that is open in the incumbent loses only the pieces at a violation, however far they extend.
    Any other net gets its old wiring back, which may in turn collide with new wiring. So this is repeated, at worst
    until every net has its old wiring.
    """
    old_nets = job.design.nets
    for round_number in itertools.count():
        changes = {net: old_nets[net] for net in report.opens if net not in job.report.opens}
        for violation in new_violations(report, job.report):
            for net in _changed_nets_at(job, design, violation):
                is_cut = may_cut and net in job.report.opens and round_number < CUTTING_ROUNDS
                present = changes.get(net, design.nets[net])
                changes[net] = _without_pieces_at(design, present, violation) if is_cut else old_nets[net]
        if not changes:
            break
        design = design.with_nets(changes)
        report = recheck_nets(design, job.fixed, report, changes)
    return design, report


def _changed_nets_at(job: Job, design: Design, violation: Violation) -> list[int]:
    """Return a changed net that takes part in a violation, preferably an open one, or else all changed nets near it."""
    old_nets = job.design.nets
    changed = [net for net in violation.nets if design.nets[net] is not old_nets[net]]
    if changed:
        return [min(changed, key=lambda net: (net not in job.report.opens, len(design.nets[net].pins)))]
    level = design.technology.levels[violation.layer]
    assert level is not None
    near = expanded(violation.rect, design.technology.layers[level].reach)
    return [
        number
        for number, (net, old) in enumerate(zip(design.nets, old_nets, strict=True))
        if net is not old and touches(np.concatenate([net.figures, old.figures])[:, 1:], near).any()
    ]


def _without_pieces_at(design: Design, net: Net, violation: Violation) -> Net:
    """Return a net without its movable pieces that touch a violation."""
    level = design.technology.levels[violation.layer]
    assert level is not None
    place = (level, *violation.rect)

    def is_at_violation(piece: Piece) -> bool:
        return any(figures_touch(figure, place) for figure in piece.figures)

    pieces = [
        piece for path in net.paths for piece in path.pieces if path.fixed or path.special or not is_at_violation(piece)
    ]
    return with_pieces(design, net, pieces)
