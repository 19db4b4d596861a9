"""The table of all classes of inequalities, which says when each separator runs.

To add a class, write a module in `separators/` with a function `separate(point)`, and add a line to `CLASSES`.
Also add its name to `CUT_CLASSES` in model/options.py. docs/inequalities.md has an example.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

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
    user,
    via_crossing,
    zero_half,
)
from stprouter.graph.problem import Problem
from stprouter.model.box import Box
from stprouter.model.inequality import USER_CLASS
from stprouter.model.options import Options

# The values of `--relaxation` that are cutting-plane LPs, which `tree` is not. Each includes those before it.
CUT_RELAXATIONS = ("cut", "partition", "joint")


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
    relaxation: str  # The first of `CUT_RELAXATIONS` that includes it.
    stage: int  # Stage 0 runs in every round. A later stage runs only if the earlier ones find few rows.
    separate: Separator
    applies: Callable[[Problem], bool] = _always  # Whether the inequalities are valid for a problem.


# The table must be sorted by stage.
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


def classes_for(problem: Problem, relaxation: str) -> list[CutClass]:
    """Return the classes of this relaxation that are valid for the problem, sorted by stage."""
    included = CUT_RELAXATIONS[: CUT_RELAXATIONS.index(relaxation) + 1]
    return [cut_class for cut_class in CLASSES if cut_class.relaxation in included and cut_class.applies(problem)]


def chosen_classes(problem: Problem, options: Options, default_relaxation: str) -> list[CutClass]:
    """Return the valid classes that `options.cuts` names, or else the relaxation's, and the user's separators."""
    if options.cuts is None:
        classes = classes_for(problem, default_relaxation)
    else:
        classes = [cut_class for cut_class in classes_for(problem, "joint") if cut_class.name in options.cuts]
    if options.separators:
        classes.insert(0, CutClass(USER_CLASS, "joint", 0, partial(user.separate, options.separators)))
    return classes
