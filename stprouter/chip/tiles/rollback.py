"""Make the result of the passes no worse than the incumbent, by giving up the wiring that has new faults.

The passes work on a design that may have violations. If they end before it is clean, most of their work can be kept.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Container

import numpy as np

from stprouter.chip.design import Design, Net, Piece
from stprouter.chip.drc.report import Report, Violation, recheck_nets
from stprouter.chip.rects import expanded, touches
from stprouter.chip.repair.job import Job, new_violations
from stprouter.chip.technology import figures_touch
from stprouter.chip.tiles.loose_ends import with_pieces

# Old wiring that comes back may collide with new wiring, and so on. A run that must stop waits only so many rounds.
MAX_ROUNDS_AFTER_STOP = 10


def roll_back_new_faults(job: Job, design: Design, report: Report, may_cut: bool) -> tuple[Design, Report]:
    """Return a design that is no worse than the job's incumbent, and its report.

    With ``may_cut``, a net that is open in the incumbent loses only the pieces at a violation, however far they extend.
    Any other net gets its old wiring back. In a full design that can spread from net to net and undo most of the work.
    So a run that is stopped early cuts those nets too, provided that fewer nets are then open than in the incumbent.
    """
    open_nets = job.report.opens.keys()
    if may_cut and open_nets and job.must_stop():
        cut_design, cut_report = _roll_back(job, design, report, range(len(design.nets)))
        if len(cut_report.opens) < len(open_nets):
            return cut_design, cut_report
    return _roll_back(job, design, report, open_nets if may_cut else ())


def _roll_back(job: Job, design: Design, report: Report, cuttable: Container[int]) -> tuple[Design, Report]:
    """Return a design without new violations and its report. Only the ``cuttable`` nets may be cut open.

    Each round removes pieces or restores a net, so at worst this ends with the incumbent.
    """
    old_nets = job.design.nets
    for round_number in itertools.count():
        restored = {net for net in report.opens.keys() - job.report.opens.keys() if net not in cuttable}
        cut: dict[int, set[Piece]] = defaultdict(set)
        for violation in new_violations(report, job.report):
            for net in _changed_nets_at(job, design, violation):
                pieces = _pieces_at(design, design.nets[net], violation) if net in cuttable else None
                if pieces:
                    cut[net] |= pieces
                else:
                    restored.add(net)
        changes = {net: _without_pieces(design, design.nets[net], pieces) for net, pieces in cut.items()}
        changes |= {net: old_nets[net] for net in sorted(restored)}
        if not changes:
            break
        if round_number >= MAX_ROUNDS_AFTER_STOP and job.must_stop():
            return job.design, job.report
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


def _pieces_at(design: Design, net: Net, violation: Violation) -> set[Piece]:
    """Return the movable pieces of a net that touch a violation."""
    level = design.technology.levels[violation.layer]
    assert level is not None
    place = (level, *violation.rect)
    movable = (piece for path in net.paths if not path.fixed and not path.special for piece in path.pieces)
    return {piece for piece in movable if any(figures_touch(figure, place) for figure in piece.figures)}


def _without_pieces(design: Design, net: Net, pieces: set[Piece]) -> Net:
    return with_pieces(design, net, [piece for piece in net.pieces if piece not in pieces])
