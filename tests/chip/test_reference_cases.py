"""Tiny designs whose right answers follow from the LEF/DEF reference. cases/cases.json gives the reason for each."""

import json
import re
from pathlib import Path

import pytest

from stprouter.base.deadline import Deadline
from stprouter.chip.drc.report import check_design
from stprouter.chip.files.def_file import read_design
from stprouter.chip.files.writing import design_text
from stprouter.chip.request import Request
from stprouter.chip.route import route
from stprouter.chip.shapes import fixed_shapes
from stprouter.model.options import Options

FOLDER = Path(__file__).parent / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text())
EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3}


def cases_of(command):
    return [pytest.param(case, id=case["name"]) for case in CASES if case["command"] == command]


def design_of_case(case):
    folder = FOLDER / case["name"]
    return read_design(folder / "design.def", [folder / name for name in case["lef"]])


@pytest.mark.parametrize("case", cases_of("check"))
def test_check_gives_the_verdict_of_the_reference(case):
    design = design_of_case(case)
    report = check_design(design, fixed_shapes(design))
    assert (report.num_faults > 0) == (case["expect"]["exit"] == 1), case["why"]
    assert case["expect"].get("warning_has", "") in " ".join(design.warnings)


@pytest.mark.parametrize("case", cases_of("route"))
def test_route_gives_the_outcome_of_the_reference(case):
    job, result = route(design_of_case(case), Request(), Options(), Deadline(60))
    assert EXIT_CODES.get(result.status) == case["expect"]["exit"], case["why"]
    assert re.search(case["expect"].get("must_contain", ""), design_text(job.design))
