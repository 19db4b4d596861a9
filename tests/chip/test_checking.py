import random

import numpy as np
import pytest
from hypothesis import given, settings

from stprouter.chip.drc.report import check_design, recheck_nets
from stprouter.chip.rects import meet, meeting
from stprouter.chip.shapes import fixed_shapes
from tests.chip.designs import LEF, adder, design_of, make_def, port, report_of, rule_faults, stripped, with_wire
from tests.helpers import SEEDS

PINS = [port("a1", 375, 1500), port("a2", 4125, 1500)]
WIRE = "a ( PIN a1 ) ( PIN a2 ) + ROUTED metal1 ( 375 1500 ) ( 4125 * )"


def kinds(text, lef=LEF):
    return [(own.kind, own.layer) for own in report_of(text, lef).violations]


@pytest.mark.parametrize(
    ("wiring", "expected"),
    [
        ("metal1 ( 1200 2100 ) ( 3000 * )", []),
        ("metal1 ( 1200 2095 ) ( 3000 * )", [("spacing", "metal1")]),
        ("metal1 ( 2000 1800 ) ( * 4000 )", [("short", "metal1")]),
        ("metal2 ( 2000 0 ) ( * 4000 )", []),
        ("metal2 ( 2000 0 ) ( * 695 )", [("area", "metal2")]),
        ("metal2 ( 2000 0 ) RECT ( 0 0 295 2000 )", [("width", "metal2")]),
        ("metal1 ( 4790 2165 ) ( 6000 * )", []),
        ("metal1 ( 4785 2160 ) ( 6000 * )", [("spacing", "metal1")]),
        ("metal3 ( 0 0 ) ( 2000 * ) ( * 500 ) ( 0 * )", [("spacing", "metal3")]),
    ],
)
def test_each_rule_to_the_nanometre(wiring, expected):
    assert kinds(make_def([WIRE, f"b + ROUTED {wiring}"], PINS)) == expected


def test_wide_metal_asks_for_more_room():
    table = "SPACINGTABLE PARALLELRUNLENGTH 0 1 WIDTH 0 0.3 0.3 WIDTH 2 0.3 0.8 ;"
    lef, halves = (
        LEF.replace("SPACING 0.3 ;", table),
        ["LAYER metal2 RECT ( 0 0 ) ( 1500 6000 ) RECT ( 1500 0 ) ( 3000 6000 )"],
    )

    def beside(x, length):
        return kinds(make_def([f"a + ROUTED metal2 ( {x} 1000 ) ( * {1000 + length} )"], blockages=halves), lef)

    assert (beside(3945, 3000), beside(3950, 3000), beside(3600, 700)) == ([("spacing", "metal2")], [], [])


def test_a_net_is_open_unless_metal_or_a_via_joins_its_pins():
    def opens(wiring):
        return len(report_of(make_def([f"a ( PIN a1 ) ( PIN a2 ) + ROUTED {wiring}"], PINS)).opens)

    assert opens("metal1 ( 375 1500 ) V12 ( 4125 * ) V12") == opens("metal1 ( 825 1500 ) ( 3675 * )") == 0
    assert opens("metal1 ( 375 1500 ) V12 ( 4125 * )") == opens("metal1 ( 830 1500 ) ( 3675 * )") == 1


def test_a_stub_under_specialnets_is_signal_wire_and_power_is_not():
    special = [
        "a + ROUTED metal1 300 ( 3000 1500 ) ( 4000 * )",
        "VDD + USE POWER + ROUTED metal3 500 ( 0 0 ) ( 9000 * )",
    ]
    report = report_of(make_def([WIRE.replace("4125 *", "3000 *")], PINS, special=special))
    assert report.totals() == {"wire_um": 3.625, "vias": 0, "opens": 0, "violations": 0}


def test_faults_among_fixed_shapes_are_not_the_wiring_s():
    assert kinds(make_def([WIRE], PINS, blockages=["LAYER metal1 RECT ( 0 1900 ) ( 100 2000 )"])) == []


@settings(max_examples=150)
@given(SEEDS)
def test_spacing_width_and_area_agree_with_klayout(seed):
    rng = random.Random(seed)
    corners = [(100 * rng.randrange(14), 100 * rng.randrange(14)) for _ in range(rng.randint(1, 5))]
    patches = [
        f"metal1 ( {x} {y} ) RECT ( 0 0 {rng.choice([200, 400, 600, 900])} {100 * rng.randint(3, 9)} )"
        for x, y in corners
    ]
    text = make_def([f"a + ROUTED {' NEW '.join(patches)}"])
    ours, theirs = set(kinds(text)), rule_faults(text)
    assert (("area", "metal1") in ours, bool(ours)) == (("area", "metal1") in theirs, bool(theirs))


@given(SEEDS)
def test_all_pairs_that_meet_are_found_once(seed):
    rng = np.random.default_rng(seed)
    corner, level = rng.integers(-500, 500, (400, 2)), rng.integers(0, 3, 400)
    rects = np.concatenate([corner, corner + rng.choice([0, 5, 30, 900], (400, 2), p=[0.2, 0.5, 0.27, 0.03])], 1)
    expected = np.nonzero(meet(rects[:200, None], rects[200:]) & (level[:200, None] == level[200:]))
    found = meeting(rects[:200], rects[200:], level[:200], level[200:])
    assert sorted(zip(*found, strict=True)) == sorted(zip(*expected, strict=True))


def test_checking_only_what_changed_gives_the_whole_report():
    shorted = with_wire(
        with_wire(adder(), "t1", "metal2 ( 500 6500 ) ( 20000 * )"), "t2", "metal2 ( 0 6900 ) ( 9000 * )"
    )
    before, after = design_of(shorted), design_of(stripped(shorted, "t1"))
    fixed, changed = fixed_shapes(before), [[net.name for net in before.nets].index("t1")]
    report = recheck_nets(after, fixed, check_design(before, fixed), changed)
    assert report == check_design(after, fixed) and report.opens and report.violations
