import random

import pytest
from hypothesis import given, settings

from stprouter.chip.drc.rules import checked_rule_names
from stprouter.chip.drc.rules.end_of_line import EndOfLine
from stprouter.chip.drc.rules.manufacturing_grid import ManufacturingGrid
from stprouter.chip.drc.rules.min_area import MinArea
from stprouter.chip.drc.rules.min_width import MinWidth
from stprouter.chip.drc.rules.spacing import Spacing
from stprouter.chip.drc.rules.wide_spacing import WideSpacing
from stprouter.chip.technology import PER_MICRON
from tests.chip.designs import LEF, design_of, make_def, port, report_of
from tests.chip.klayout_reference import klayout_violations
from tests.helpers import SEEDS

PINS = [port("a1", 375, 1500), port("a2", 4125, 1500)]
WIRED_NET = "a ( PIN a1 ) ( PIN a2 ) + ROUTED metal1 ( 375 1500 ) ( 4125 * )"
SPACING_TABLE = "SPACINGTABLE PARALLELRUNLENGTH 0 1 WIDTH 0 0.3 0.3 WIDTH 2 0.3 0.8 ;"


def violations_of(text, lef=LEF):
    return [(violation.kind, violation.layer) for violation in report_of(text, lef).violations]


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
def test_each_rule_is_checked_at_its_exact_limit(wiring, expected):
    assert violations_of(make_def([WIRED_NET, f"b + ROUTED {wiring}"], PINS)) == expected


@pytest.mark.parametrize(
    ("x", "length", "expected"),
    [(3945, 3000, [("spacing", "metal2")]), (3950, 3000, []), (3600, 700, [])],
    ids=["too close", "far enough", "short parallel run"],
)
def test_metal_that_is_wide_only_as_a_whole_needs_the_wide_spacing(x, length, expected):
    two_halves = "LAYER metal2 RECT ( 0 0 ) ( 1500 6000 ) RECT ( 1500 0 ) ( 3000 6000 )"
    text = make_def([f"a + ROUTED metal2 ( {x} 1000 ) ( * {1000 + length} )"], blockages=[two_halves])
    assert violations_of(text, LEF.replace("SPACING 0.3 ;", SPACING_TABLE)) == expected


@pytest.mark.parametrize(("second_block", "expected"), [(700, [("spacing", "metal2")]), (1500, [])])
def test_two_short_parallel_runs_add_up_only_if_they_continue_each_other(second_block, expected):
    blocks = f"LAYER metal2 RECT ( 1000 0 ) ( 4000 700 ) RECT ( 1000 {second_block} ) ( 4000 {second_block + 700} )"
    text = make_def(["a + ROUTED metal2 ( 450 0 ) ( * 5000 )"], blockages=[blocks])
    assert violations_of(text, LEF.replace("SPACING 0.3 ;", SPACING_TABLE.replace("WIDTH 2", "WIDTH 0.5"))) == expected


@pytest.mark.parametrize(("y", "expected"), [(3400, [("spacing", "metal2")]), (3530, [])])
def test_a_corner_of_wide_metal_needs_the_wide_spacing_where_narrow_metal_hides_its_sides(y, expected):
    # The wide square has its corner at (3000, 3000). One narrow arm covers its right side there, and one its top.
    wide = "LAYER metal2 RECT ( 0 0 ) ( 3000 3000 ) RECT ( 2700 3000 ) ( 3000 6000 ) RECT ( 3000 2000 ) ( 3300 3000 )"
    text = make_def([f"a + ROUTED metal2 ( 3600 {y} ) RECT ( 0 0 300 1500 )"], blockages=[wide])
    lef = LEF.replace("SPACING 0.3 ;", "SPACINGTABLE PARALLELRUNLENGTH 0 WIDTH 0 0.3 WIDTH 2.5 0.8 ;")
    assert violations_of(text, lef) == expected


@settings(max_examples=150)
@given(SEEDS)
def test_spacing_width_and_area_agree_with_klayout(seed):
    rng = random.Random(seed)
    patches = []
    for _ in range(rng.randint(1, 5)):
        x = 100 * rng.randrange(14)
        y = 100 * rng.randrange(14)
        patches.append(f"metal1 ( {x} {y} ) RECT ( 0 0 {rng.choice([200, 400, 600, 900])} {100 * rng.randint(3, 9)} )")
    text = make_def([f"a + ROUTED {' NEW '.join(patches)}"])

    ours = violations_of(text)
    theirs = klayout_violations(text)

    assert bool(ours) == bool(theirs)
    assert (("area", "metal1") in ours) == (("area", "metal1") in theirs)


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("SPACING 1 ;", [Spacing(PER_MICRON)]),
        ("SPACING 1 RANGE 0 5 ;", [Spacing(PER_MICRON)]),
        ("SPACING 2 RANGE 3 5 ;", [WideSpacing(3 * PER_MICRON - 1, None, 2 * PER_MICRON, max_width=5 * PER_MICRON)]),
        (
            "SPACINGTABLE PARALLELRUNLENGTH 0 4 WIDTH 0 1 1 WIDTH 3 1 2 ;",
            [Spacing(PER_MICRON), WideSpacing(3 * PER_MICRON, 4 * PER_MICRON, 2 * PER_MICRON)],
        ),
        ("SPACINGTABLE TWOWIDTHS WIDTH 0 1 2 WIDTH 3 2 2 ;", [Spacing(PER_MICRON)]),
        ("MINWIDTH 1 ;", [MinWidth(PER_MICRON)]),
        ("AREA 2 ;", [MinArea(2 * PER_MICRON**2)]),
        ("SPACING 1 ENDOFLINE 1 WITHIN 1 ;", [EndOfLine(PER_MICRON, PER_MICRON, PER_MICRON, PER_MICRON)]),
        ("SPACING 1 SAMENET ;", []),
    ],
)
def test_a_lef_statement_becomes_the_rules_of_its_layer(statement, expected):
    lef = f"{LEF}\nLAYER metal4 TYPE ROUTING ; WIDTH 1 ; {statement} END metal4"
    assert design_of(make_def(), lef).technology.layers[-1].rules == [*expected, ManufacturingGrid(PER_MICRON // 200)]


def test_the_reports_name_the_rules_in_their_released_order():
    released = ["opens", "shorts", "spacing", "spacing beside wide metal", "cut spacing", "width", "minimum area"]
    assert [name for name in checked_rule_names() if name in released] == released
