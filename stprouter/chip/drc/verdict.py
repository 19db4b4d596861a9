"""The output of ``check`` for a design, in sentences and as JSON data."""

from __future__ import annotations

from typing import Any

from stprouter.base.errors import listed
from stprouter.chip.design import Design
from stprouter.chip.drc.report import Report, Violation, centre_in_microns
from stprouter.chip.drc.rules import checked_rule_names
from stprouter.chip.technology import microns
from stprouter.model.result import Verdict


def design_verdict(design: Design, report: Report) -> Verdict:
    """Return a verdict with one sentence for each fault, or with the list of rules that a clean design passed."""
    faults = []
    for net, groups in report.opens.items():
        unconnected = [design.fixed.label(pin) for group in groups[1:] for pin in group]
        faults.append(f"net {design.nets[net].name} is open: no wire joins {listed(unconnected)} to the rest")
    faults += [str(violation) for violation in report.violations]
    if faults:
        return Verdict(faults, [])
    rules = ", ".join(checked_rule_names())
    return Verdict([], [f"the {len(design.nets):,} signal nets are free of faults in these rules: {rules}"])


def report_data(design: Design, report: Report) -> dict[str, Any]:
    """Return the totals, the open nets, the violations and the warnings for ``check --json``."""
    return {
        **report.totals(),
        "open_nets": [design.nets[net].name for net in report.opens],
        "places": [_violation_data(design, violation) for violation in report.violations],
        "warnings": design.warnings,
    }


def _violation_data(design: Design, violation: Violation) -> dict[str, Any]:
    x, y = centre_in_microns(violation.rect)
    return {
        "x": x,
        "y": y,
        "kind": violation.kind,
        "layer": violation.layer,
        "rect": [microns(coordinate) for coordinate in violation.rect],
        "nets": [design.nets[net].name for net in violation.nets],
    }
