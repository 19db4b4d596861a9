"""Giving up the wiring that has new faults."""

import pytest

from stprouter.base.deadline import Deadline
from stprouter.chip.drc.report import check_design
from stprouter.chip.repair.job import start_job
from stprouter.chip.request import Request
from stprouter.chip.tiles.rollback import roll_back_new_faults
from stprouter.engine.run import Run
from stprouter.model.options import Options
from tests.chip.designs import design_of, stripped, with_wire
from tests.chip.kit import kit_def
from tests.chip.tiles.tiled_designs import IN_TILES, LEF

PIN_Y = {"a": 1100, "b": 2100, "c": 3100, "d": 4100}


def four_straight_nets():
    """Return a design in which each net is one wire between two I/O pins."""
    pins = [
        f"- {net}{x} + NET {net} + LAYER m1 ( -50 -50 ) ( 50 50 ) + PLACED ( {x} {y} ) N ;\n"
        for net, y in PIN_Y.items()
        for x in (1100, 4100)
    ]
    nets = [
        f"{net} ( PIN {net}1100 ) ( PIN {net}4100 ) + ROUTED m1 ( 1100 {y} ) ( 4100 {y} )" for net, y in PIN_Y.items()
    ]
    return kit_def(nets).replace("\nNETS", f"\nPINS {len(pins)} ;\n{''.join(pins)}END PINS\nNETS")


@pytest.mark.parametrize(
    ("open_in_input", "is_stopped", "open_in_result"),
    [("cd", True, "a"), ("cd", False, ""), ("d", True, "")],
)
def test_a_net_that_was_whole_is_cut_only_in_a_stopped_run_that_closes_more_nets(
    open_in_input, is_stopped, open_in_result
):
    clean = four_straight_nets()
    deadline = Deadline()
    run = Run(Options(threads=1), deadline)
    job = start_job(design_of(stripped(clean, *open_in_input), LEF), Request(), run, IN_TILES, None)
    shorted = design_of(with_wire(clean, "b", "m1 ( 2100 2100 ) ( 2100 1100 )"), LEF)
    if is_stopped:
        deadline.stop("interrupted")

    design, report = roll_back_new_faults(job, shorted, check_design(shorted, job.fixed), may_cut=True)

    assert report.totals() == check_design(design, job.fixed).totals()
    assert not report.violations
    assert "".join(design.nets[net].name for net in report.opens) == open_in_result
