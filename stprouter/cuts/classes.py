"""The table of all classes of inequalities, which says when each separator runs.

To add a class, write a module in `separators/` with a function `separate(point)`, and add a line to `CLASSES`.
docs/inequalities.md has an example.
"""

from collections.abc import Callable
from dataclasses import dataclass

from stprouter.cuts.point import Separator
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

LEVELS = ("cut", "partition", "joint")  # The values of `--relaxation`. Each includes those before it.


def _always(problem: Problem) -> bool:
    return True


def _is_knock_knee_grid(problem: Problem) -> bool:
    return isinstance(problem.source, Box) and not problem.node_disjoint


def _has_unreserved_layer(problem: Problem) -> bool:
    return isinstance(problem.source, Box) and "hv" in problem.source.layers


def _has_unit_capacities(problem: Problem) -> bool:
    """Return whether no two nets can share an edge, as the joint inequalities of the papers assume."""
    if problem.has_shared_resources:
        return False
    return bool((problem.graph.capacity[problem.resources] <= 1).all())


@dataclass(frozen=True)
class CutClass:
    """A separator for one class of inequalities, and when it runs."""

    name: str  # The key under which its rows are counted in `statistics.cuts`. Separators may share it.
    level: str  # The first of `LEVELS` that includes it.
    priority: int  # Priority 0 runs in every round. A higher number runs only if the lower ones find few rows.
    separate: Separator
    applies: Callable[[Problem], bool] = _always  # Whether the inequalities are valid for a problem.


# The table must be sorted by priority.
CLASSES = (
    CutClass("cut", "cut", 0, planar_cut.separate),
    CutClass("cut", "cut", 0, min_cut.separate),
    CutClass("partition", "partition", 0, planar_partition.separate),
    CutClass("partition", "partition", 0, region_partition.separate),
    CutClass("degree", "joint", 0, degree.separate),
    CutClass("critical", "joint", 0, critical.separate, _is_knock_knee_grid),
    CutClass("via_crossing", "joint", 0, via_crossing.separate, _has_unreserved_layer),
    CutClass("zero_half", "joint", 1, zero_half.separate),
    CutClass("alternating_cycle", "joint", 1, alternating_cycle.separate, _has_unit_capacities),
    CutClass("matching", "joint", 2, matching.separate, _has_unit_capacities),
    CutClass("matching_tree", "joint", 2, matching_tree.separate, _has_unit_capacities),
    CutClass("eared_cycle", "joint", 2, eared_cycle.separate, _has_unit_capacities),
    CutClass("composition", "joint", 2, composition.separate, _has_unit_capacities),
)


def classes_for(problem: Problem, level: str) -> list[CutClass]:
    """Return the classes of the relaxation `level` that are valid for the problem, sorted by priority."""
    included_levels = LEVELS[: LEVELS.index(level) + 1]
    return [cut_class for cut_class in CLASSES if cut_class.level in included_levels and cut_class.applies(problem)]
