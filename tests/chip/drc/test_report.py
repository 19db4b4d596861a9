import pytest

from stprouter.chip.drc.report import check_design, recheck_nets
from stprouter.chip.shapes import fixed_shapes
from tests.chip.designs import NET_A, adder, design_of, make_def, port, report_of, stripped, with_wire

PINS = [port("a1", 375, 1500), port("a2", 4125, 1500)]


@pytest.mark.parametrize(
    ("wiring", "is_open"),
    [
        ("metal1 ( 375 1500 ) V12 ( 4125 * ) V12", False),
        ("metal1 ( 375 1500 ) V12 ( 4125 * )", True),
        ("metal1 ( 825 1500 ) ( 3675 * )", False),
        ("metal1 ( 830 1500 ) ( 3675 * )", True),
    ],
)
def test_a_net_is_open_unless_metal_and_vias_connect_its_pins(wiring, is_open):
    assert bool(report_of(make_def([f"{NET_A} + ROUTED {wiring}"], PINS)).opens) == is_open


def test_a_stub_under_specialnets_counts_as_signal_wire_but_a_power_rail_does_not():
    stub = "a + ROUTED metal1 300 ( 3000 1500 ) ( 4000 * )"
    rail = "VDD + USE POWER + ROUTED metal3 500 ( 0 0 ) ( 9000 * )"
    text = make_def([f"{NET_A} + ROUTED metal1 ( 375 1500 ) ( 3000 * )"], PINS, special=[stub, rail])
    assert report_of(text).totals() == {"wire_um": 3.625, "vias": 0, "opens": 0, "violations": 0}


def test_a_violation_among_fixed_shapes_is_not_reported():
    blockage_beside_pin = "LAYER metal1 RECT ( 0 1900 ) ( 100 2000 )"
    text = make_def([f"{NET_A} + ROUTED metal1 ( 375 1500 ) ( 4125 * )"], PINS, blockages=[blockage_beside_pin])
    assert report_of(text).violations == []


def test_rechecking_the_changed_nets_gives_the_same_report_as_a_full_check():
    shorted = with_wire(adder(), "t1", "metal2 ( 500 6500 ) ( 20000 * )")
    shorted = with_wire(shorted, "t2", "metal2 ( 0 6900 ) ( 9000 * )")
    before = design_of(shorted)
    after = design_of(stripped(shorted, "t1"))
    fixed = fixed_shapes(before)
    t1 = [net.name for net in before.nets].index("t1")

    report = recheck_nets(after, fixed, check_design(before, fixed), [t1])

    assert report == check_design(after, fixed)
    assert report.opens
    assert report.violations
