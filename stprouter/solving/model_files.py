"""The models that `export` and `bound` write as LP or MPS files, and the names of their variables and rows.

A name joins its kind, its nets and its places with underscores. So `x_clk_x3y0_x3y1` is the variable of the net clk on
the edge from (3, 0) to (3, 1). docs/research.md lists all kinds.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from stprouter.backends.model_file import model_text
from stprouter.backends.program import Label, ProgramBuilder
from stprouter.base.errors import InputError
from stprouter.cuts.lp import MAX_VARIABLES, SolvedLP, describe_excess
from stprouter.engine.methods.flow_model import FlowModel
from stprouter.engine.presolve.connectivity import disconnected_nets
from stprouter.engine.presolve.tracks import with_least_tracks
from stprouter.graph.arcs import ARTIFICIAL, all_arcs
from stprouter.graph.build import build_problem
from stprouter.graph.paths import locate
from stprouter.graph.problem import Problem
from stprouter.model.box import Box, Instance, global_box
from stprouter.steiner.future_costs import sink_counts

MAX_NET_NAME_LENGTH = 16  # Longer names of nets are shortened, because PuLP allows 100 characters for a whole name.
MAX_NAMED_NETS = 3  # The name of a row that involves more nets shows none of them.
ROUNDED_WEIGHTS = "the weights have too many digits, so the model has them rounded down, and its optimum may be lower"


def integer_program_text(instance: Instance, suffix: str, warnings: list[str]) -> str:
    """Return the text of a file with the multicommodity flow formulation, whose optimum is the cost of a best routing.

    `suffix` is ".lp" or ".mps". Any warning is appended to `warnings`. Raise InputError if the model is too large, or
    if the instance is a channel without a fixed number of tracks.
    """
    if isinstance(instance, Box) and instance.fewest_tracks:
        raise InputError("a model needs a fixed number of tracks; give --tracks N")
    problem = _problem_for_model(instance)
    # A net has a variable for each arc, and a flow for each sink. With one sink, that flow needs no variables.
    variables_per_arc = sum(1 if sinks == 1 else 1 + sinks for sinks in sink_counts(problem))
    size = variables_per_arc * len(problem.tail)
    if size > MAX_VARIABLES:
        limit = f"the limit is {MAX_VARIABLES:,}"
        raise InputError(f"the model is too large to write: it would have about {size:,} variables, and {limit}")
    if problem.rounded:
        warnings.append(ROUNDED_WEIGHTS)

    builder = FlowModel(problem, [all_arcs(problem, net) for net in range(problem.num_nets)], problem.max_cost).builder
    if next(disconnected_nets(problem), None):
        # The flows would miss this if the pins of two nets that need no wire lie on the same node.
        builder.add_rows([1], label=Label("unreachable_pin"))
    return _text(problem, builder, suffix)


def check_lp_size(instance: Instance) -> None:
    """Raise InputError if the cutting-plane LP of the instance would be too large to solve."""
    excess = describe_excess(_problem_for_model(with_least_tracks(instance)))
    if excess:
        raise InputError(excess)


def _problem_for_model(instance: Instance) -> Problem:
    """Return the graph of the instance. Raise InputError for a global routing instance, which never becomes one."""
    if global_box(instance):
        raise InputError("a global routing instance cannot be written as an LP or MPS model")
    return build_problem(instance)


def cutting_plane_lp_text(lp: SolvedLP, suffix: str) -> str:
    """Return the text of a file with this LP. `suffix` is ".lp" or ".mps"."""
    return _text(lp.problem, lp.labelled_model(), suffix)


def _text(problem: Problem, builder: ProgramBuilder, suffix: str) -> str:
    """Return the builder's program as the text of a file, with its costs in the instance's own terms."""
    program = builder.build()
    program = replace(program, cost=program.cost * problem.unit.numerator / problem.unit.denominator)
    names = _Names(problem)
    return model_text(program, names.of(builder.variable_labels), names.of(builder.row_labels), suffix)


class _Names:
    """The names for the variables and rows of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._nets = [_legal_net_name(name, number) for number, name in enumerate(problem.names, start=1)]
        points = locate(problem, np.arange(problem.num_nodes, dtype=np.int32))
        self._nodes = _made_distinct(map(_point_name, points))

    def of(self, blocks: list[tuple[Label, int]]) -> list[str]:
        """Return distinct names for blocks of variables or rows, each of which is given by its label and its size."""
        names = []
        for label, size in blocks:
            parts = [label.kind]
            if len(label.nets) <= MAX_NAMED_NETS:
                parts += [self._nets[net] for net in label.nets]
            if label.number is not None:
                parts.append(str(label.number))
            columns = [list(map(self._place, places.tolist())) for places in label.places]
            names += ["_".join([*parts, *(column[item] for column in columns)]) for item in range(size)]
        return _made_distinct(names)

    def _place(self, index: int) -> str:
        """Return the name of a node, an edge or a shared resource, given its resource index."""
        problem = self._problem
        if index == ARTIFICIAL:
            return "root"
        if index < problem.num_nodes:
            return self._nodes[index]
        if index < problem.num_elements:
            one, other = problem.ends[index - problem.num_nodes].tolist()
            return f"{self._nodes[one]}_{self._nodes[other]}"
        return self._nodes[problem.node_of(np.array([index]))[0]]


def _legal_net_name(name: str, number: int) -> str:
    """Return the name if every solver can read it. Otherwise return a legal form of it, with the net's number."""
    legal = re.sub(r"[^A-Za-z0-9_]", "_", name)[:MAX_NET_NAME_LENGTH]
    return name if legal == name else f"{legal}.{number}"


def _point_name(point: list[int] | int) -> str:
    """Return "x3y0" or "x3y0z1" for a point of a box, and "n7" for a node of a network."""
    if isinstance(point, int):
        return f"n{point}"
    return "".join(f"{axis}{coordinate}" for axis, coordinate in zip("xyz", point, strict=False))


def _made_distinct(names: Iterable[str]) -> list[str]:
    """Return the names, with ".2" appended to the second occurrence of a name, and so on."""
    occurrences: Counter[str] = Counter()
    distinct = []
    for name in names:
        occurrences[name] += 1
        distinct.append(name if occurrences[name] == 1 else f"{name}.{occurrences[name]}")
    return distinct
