"""The shortcuts of the checker must not change its results."""

import random
from contextlib import ExitStack, closing
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from stprouter.base.threads import Threads
from stprouter.chip.drc import checker, report
from stprouter.chip.drc.checker import find_markers
from stprouter.chip.drc.report import check_design, recheck_nets
from stprouter.chip.drc.rules import min_area, min_width, spacing, wide_spacing
from stprouter.chip.shapes import fixed_shapes, wire_shapes
from tests.chip.designs import adder, design_of, stripped
from tests.chip.kit import kit_lef, wired_def

LEF = kit_lef(
    metal="AREA 0.05 ; SPACING 0.2 ENDOFLINE 0.11 WITHIN 0.05 PARALLELEDGE 0.12 WITHIN 0.1 ;",
    upper="SPACINGTABLE PARALLELRUNLENGTH 0 0.3 WIDTH 0 0.1 0.1 WIDTH 0.2 0.1 0.25 ;",
)


def scattered_design(seed, num_nets=60):
    """Return a design whose nets are small random clusters of rectangles, with many violations of each kind."""
    rng = random.Random(seed)
    wirings = []
    for _ in range(num_nets):
        layer = rng.choice(["m1", "m2"])
        x, y = rng.choices(range(0, 6000, 50), k=2)
        rects = []
        for _ in range(4):
            dx, dy, width, height = rng.choices(range(50, 400, 50), k=4)
            rects.append(f"{layer} ( {x + dx} {y + dy} ) RECT ( 0 0 {width} {height} )")
        wirings.append(" NEW ".join(rects))
    blockages = ["LAYER m1 + SPACING 900 RECT ( 3000 3000 ) ( 3100 3100 )", "LAYER m2 RECT ( 0 1000 ) ( 6000 1400 )"]
    return design_of(wired_def(*wirings, blockages=blockages), LEF)


@pytest.mark.parametrize("seed", range(5))
def test_the_markers_are_the_same_if_every_shape_is_a_suspect(seed):
    design = scattered_design(seed)
    shapes = wire_shapes(design)
    is_checked = np.random.default_rng(seed).random(shapes.size) < 0.5

    def sorted_markers():
        return sorted(np.column_stack(find_markers(design.technology.layers, shapes, is_checked)).tolist())

    markers = sorted_markers()
    with ExitStack() as patches:
        for rule in (min_area, min_width, spacing):
            patches.enter_context(patch.object(rule, "_suspects", lambda metal, *_: np.ones(metal.shapes.size, bool)))
        all_are_near = patch.object(wide_spacing, "_least_violated_distances", lambda count, *_: np.zeros(count))
        patches.enter_context(all_are_near)
        assert markers == sorted_markers()
    assert len(markers) > 50


@pytest.mark.parametrize("seed", range(5))
def test_a_recheck_sees_all_shapes_that_matter_to_the_changed_nets(seed):
    design = scattered_design(seed)
    fixed = fixed_shapes(design)
    changed = random.Random(seed).sample(range(len(design.nets)), 4)
    before = design.with_nets({net: replace(design.nets[net], paths=()) for net in changed})
    assert recheck_nets(design, fixed, check_design(before, fixed), changed) == check_design(design, fixed)


def test_the_report_is_the_same_if_threads_check_the_layers_and_the_nets_in_batches(monkeypatch):
    designs = [scattered_design(0), design_of(stripped(adder(), "t1", "t3"))]
    expected = [check_design(design, fixed_shapes(design)) for design in designs]
    monkeypatch.setattr(checker, "MIN_SHAPES_TO_SPLIT", 0)
    monkeypatch.setattr(report, "SHAPES_PER_BATCH", 100)
    with closing(Threads(2)) as threads:
        assert [check_design(design, fixed_shapes(design), threads) for design in designs] == expected
    assert len(expected[1].opens) == 2
