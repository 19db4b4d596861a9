"""Each rule of modern kits, on one legal and one illegal drawing that differ as little as possible."""

import random

import numpy as np
import pytest

from stprouter.chip.rects import inside, maximal_rects
from tests.chip.designs import design_of, report_of
from tests.chip.kit import kit_def, kit_lef, wired_def

WIRE = "m1 ( 100 1100 ) ( 1000 * )"  # Its right end is at x = 1050, between y = 1050 and 1150.
END_OF_LINE = "SPACING 0.2 ENDOFLINE 0.11 WITHIN 0.05"
RING = "m1 ( 1000 1000 ) ( 1400 * ) ( * {top} ) ( 1000 * ) ( * 1000 )"


def kinds(lef, *wirings, **sections):
    return sorted({violation.kind for violation in report_of(wired_def(*wirings, **sections), lef).violations})


def wall(x):
    """Return a vertical wire whose left side is at x."""
    return f"m1 ( {x + 50} 500 ) ( * 2000 )"


def bump(width, height):
    """Return a wide bar with a bump on its upper side."""
    return f"m1 ( 0 0 ) RECT ( 0 0 2000 500 ) NEW m1 ( 800 400 ) RECT ( 0 0 {width} {100 + height} )"


def cuts(*xs):
    return f"m1 ( 500 1100 ) ( 2000 * ) {' '.join(f'NEW m1 ( {x} 1100 ) v1' for x in xs)}"


def lef58(name, text):
    return f'PROPERTY LEF58_{name} "\n {text} ; " ;'


@pytest.mark.parametrize(
    ("statement", "kind", "legal", "illegal"),
    [
        (f"{END_OF_LINE} ;", "end-of-line", [WIRE, wall(1250)], [WIRE, wall(1249)]),
        (
            f"{END_OF_LINE} ;",
            "end-of-line",
            [WIRE, "m1 ( 1250 1250 ) ( * 2000 )"],
            [WIRE, "m1 ( 1250 1249 ) ( * 2000 )"],
        ),
        (f"{END_OF_LINE} ;", "end-of-line", [f"{WIRE} ( * 1500 )", wall(1200)], [WIRE, wall(1200)]),
        (
            lef58("SPACING", f"{END_OF_LINE} ENDTOEND 0.3"),
            "end-of-line",
            [WIRE, wall(1300)],
            [WIRE, "m1 ( 1350 1100 ) ( 2000 * )"],
        ),
        (
            f"{END_OF_LINE} PARALLELEDGE 0.12 WITHIN 0.1 ;",
            "end-of-line",
            [WIRE, wall(1200), "m1 ( 100 1320 ) ( 950 * )"],
            [WIRE, wall(1200), "m1 ( 100 1319 ) ( 950 * )"],
        ),
        (
            f"{END_OF_LINE} PARALLELEDGE 0.12 WITHIN 0.1 TWOEDGES ;",
            "end-of-line",
            [WIRE, wall(1200), "m1 ( 100 1300 ) ( 950 * )"],
            [WIRE, wall(1200), "m1 ( 100 1300 ) ( 950 * )", "m1 ( 100 900 ) ( 950 * )"],
        ),
        (
            lef58("EOLKEEPOUT", "EOLKEEPOUT 0.11 EXTENSION 0.2 0.11 0.2 CORNERONLY"),
            "end-of-line",
            [WIRE, "m1 ( 500 1300 ) ( 1200 * )"],
            [WIRE, "m1 ( 500 1300 ) ( 1199 * )"],
        ),
        (
            lef58("CORNERSPACING", "CORNERSPACING CONVEXCORNER WIDTH 0 SPACING 0.15"),
            "corner",
            [WIRE, "m1 ( 1250 1300 ) ( 2000 * )"],
            [WIRE, "m1 ( 1249 1300 ) ( 2000 * )"],
        ),
        (
            lef58("CORNERSPACING", "CORNERSPACING CONVEXCORNER WIDTH 0 SPACING 0.15"),
            "corner",
            [WIRE, "m1 ( 1099 1300 ) ( 2000 * )"],
            [WIRE, "m1 ( 1100 1300 ) ( 2000 * )"],
        ),
        (
            lef58("CORNERSPACING", "CORNERSPACING CONVEXCORNER WIDTH 0 SPACING 0.15"),
            "corner",
            [WIRE, "m1 ( 500 1300 ) ( 999 * )"],
            [WIRE, "m1 ( 500 1300 ) ( 1000 * )"],
        ),
        ("MINSTEP 0.05 ;", "step", [bump(200, 50)], [bump(200, 49)]),
        (lef58("MINSTEP", "MINSTEP 0.15 MAXEDGES 1"), "step", [bump(150, 50)], [bump(149, 50)]),
        ("MINSTEP 0.15 STEP LENGTHSUM 0.06 ;", "step", [bump(200, 60)], [bump(200, 61)]),
        ("MINENCLOSEDAREA 0.09 ;", "hole", [RING.format(top=1400)], [RING.format(top=1399)]),
        (lef58("RECTONLY", "RECTONLY"), "rect-only", [f"{WIRE} v1"], [f"{WIRE} ( * 1300 )"]),
        (lef58("RIGHTWAYONGRIDONLY", "RIGHTWAYONGRIDONLY"), "off-track", [WIRE], ["m1 ( 100 1101 ) ( 1000 * )"]),
    ],
)
def test_a_rule_of_a_routing_layer_is_checked_at_its_exact_limit(statement, kind, legal, illegal):
    lef = kit_lef(metal=statement)
    assert design_of(kit_def([]), lef).warnings == []
    assert kinds(lef, *legal) == []
    assert kinds(lef, *illegal) == [kind]


@pytest.mark.parametrize(
    ("statement", "legal", "illegal"),
    [
        ("SPACING 0.3 CENTERTOCENTER ;", cuts(1000, 1300), cuts(1000, 1299)),
        ("SPACING 0.2 ADJACENTCUTS 2 WITHIN 0.25 ;", cuts(1000, 1250, 1600), cuts(1000, 1250, 1599)),
        (lef58("SPACINGTABLE", "SPACINGTABLE DEFAULT 0.2 CUTCLASS a a - -"), cuts(1000, 1300), cuts(1000, 1299)),
    ],
)
def test_a_rule_of_a_cut_layer_is_checked_at_its_exact_limit(statement, legal, illegal):
    assert kinds(kit_lef(cut=statement), legal) == []
    assert kinds(kit_lef(cut=statement), illegal) == ["spacing"]


@pytest.mark.parametrize(
    ("option", "limit"), [("SPACING 20", 1170), ("SPACING 900", 2050), ("DESIGNRULEWIDTH 600", 1550)]
)
def test_a_blockage_may_state_its_own_spacing_or_width(option, limit):
    lef = kit_lef(metal="SPACING 0.4 RANGE 0.5 9 ;")
    for y, expected in ((limit, []), (limit - 1, ["spacing"])):
        assert kinds(lef, WIRE, blockages=[f"LAYER m1 + {option} RECT ( 0 {y} ) ( 3000 {y + 100} )"]) == expected


def test_a_patch_that_makes_a_pin_wide_is_blamed_for_the_spacing_of_that_pin():
    lef = kit_lef(metal="SPACING 0.14 RANGE 0.2 9 ;")
    cells = ["g gate + PLACED ( 1000 1000 ) N"]
    for left, expected in ((1001, 0), (1000, 1)):
        text = kit_def([f"n ( g A ) + ROUTED m1 ( {left} 1600 ) RECT ( 0 0 120 400 )"], cells)
        assert len(report_of(text, lef).violations) == expected


@pytest.mark.parametrize(
    "statement",
    [
        lef58("SPACING", f"{END_OF_LINE} MAXLENGTH 1"),
        lef58("SPACING", "SPACING 0.1 ENDOFLINE"),
        lef58("CORNERSPACING", "CORNERSPACING CONCAVECORNER WIDTH 0 SPACING 0.1"),
        lef58("MINSTEP", "MINSTEP 0.1 MAXEDGES 1 MINADJACENTLENGTH 0.2"),
    ],
)
def test_a_form_of_a_rule_that_is_not_modelled_gets_a_warning_and_adds_no_rule(statement):
    design = design_of(kit_def([]), kit_lef(metal=statement))
    assert statement.split()[1] in design.warnings[0]
    assert design.technology.layers[0].rules == design_of(kit_def([]), kit_lef()).technology.layers[0].rules


@pytest.mark.parametrize("seed", range(30))
def test_maximal_rectangles_agree_with_enumeration(seed):
    rng = random.Random(seed)
    intervals = [(low, high) for low in range(6) for high in range(low + 1, 7)]
    every_rect = [(x0, y0, x1, y1) for x0, x1 in intervals for y0, y1 in intervals]
    drawn = rng.sample(every_rect, 6)
    is_metal = np.zeros((6, 6), bool)
    for x0, y0, x1, y1 in drawn:
        is_metal[x0:x1, y0:y1] = True
    filled = np.array([(x0, y0, x1, y1) for x0, y0, x1, y1 in every_rect if is_metal[x0:x1, y0:y1].all()])
    expected = filled[inside(filled[:, None], filled).sum(axis=1) == 1]
    _, found = maximal_rects(np.array(drawn), np.zeros(6, np.int64))
    assert sorted(found.tolist()) == sorted(expected.tolist())
