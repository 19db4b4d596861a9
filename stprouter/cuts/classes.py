"""The table of all classes. A new class is a file with `separate(point)`, and a line here."""

from collections.abc import Callable
from typing import NamedTuple

from stprouter.cuts.contraction import unit_capacity
from stprouter.cuts.rows import Separator
from stprouter.cuts.separators import (
    alternating_cycle,
    composition,
    critical,
    degree,
    eared_cycle,
    matching,
    matching_tree,
    min_cut,
    planar_cut,
    planar_partition,
    region_partition,
    via_crossing,
    zero_half,
)
from stprouter.graph.problem import Problem
from stprouter.model.box import Box

LEVELS = ("cut", "partition", "joint")


class CutClass(NamedTuple):
    name: str  # in the statistics
    level: str  # the first relaxation that has it
    priority: int  # a class runs only when those of earlier turns find little
    separate: Separator
    applies: Callable[[Problem], bool] = lambda problem: True


def _knock_knee(problem: Problem) -> bool:
    return isinstance(problem.source, Box) and not problem.node_disjoint


def _turning_layer(problem: Problem) -> bool:
    return isinstance(problem.source, Box) and "hv" in problem.source.layers


CLASSES = (
    CutClass("cut", "cut", 0, planar_cut.separate),
    CutClass("cut", "cut", 0, min_cut.separate),
    CutClass("partition", "partition", 0, planar_partition.separate),
    CutClass("partition", "partition", 0, region_partition.separate),
    CutClass("degree", "joint", 0, degree.separate),
    CutClass("critical", "joint", 0, critical.separate, _knock_knee),
    CutClass("via_crossing", "joint", 0, via_crossing.separate, _turning_layer),
    CutClass("zero_half", "joint", 1, zero_half.separate),
    CutClass("alternating_cycle", "joint", 1, alternating_cycle.separate, unit_capacity),
    CutClass("matching", "joint", 2, matching.separate, unit_capacity),
    CutClass("matching_tree", "joint", 2, matching_tree.separate, unit_capacity),
    CutClass("eared_cycle", "joint", 2, eared_cycle.separate, unit_capacity),
    CutClass("composition", "joint", 2, composition.separate, unit_capacity),
)


def classes_for(problem: Problem, level: str) -> list[CutClass]:
    return [own for own in CLASSES if LEVELS.index(own.level) <= LEVELS.index(level) and own.applies(problem)]
