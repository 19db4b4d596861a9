"""A report in words, and as the data of `check --json`."""

from __future__ import annotations

from typing import Any

from stprouter.base.errors import listed
from stprouter.chip.design import Design
from stprouter.chip.drc.report import Report, centre
from stprouter.chip.result import RULES
from stprouter.chip.technology import microns
from stprouter.model.result import Verdict


def verdict_of(design: Design, report: Report) -> Verdict:
    faults = []
    for net, (_, *loose) in report.opens.items():
        pins = [design.fixed.label(pin) for group in loose for pin in group]
        faults.append(f"net {design.nets[net].name} is open: no wire joins {listed(pins)} to the rest")
    faults += map(str, report.violations)
    confirmed = [f"the {len(design.nets):,} signal nets are free of faults in these rules: {', '.join(RULES)}"]
    return Verdict(faults, [] if faults else confirmed)


def report_data(design: Design, report: Report) -> dict[str, Any]:
    places = [
        dict(zip("xy", centre(own.rect), strict=True))
        | {"kind": own.kind, "layer": own.layer, "rect": list(map(microns, own.rect))}
        | {"nets": [design.nets[net].name for net in own.nets]}
        for own in report.violations
    ]
    opens = [design.nets[net].name for net in report.opens]
    return report.totals() | {"open_nets": opens, "places": places, "warnings": design.warnings}
