"""The user's own separators, which `stprouter.solve` and `stprouter.bound` take as Python functions.

Such a function sees the LP solution by the names of the nets and the points of the edges, and returns objects of the
class `Inequality`. This module translates in both directions. It cannot test whether an inequality is valid.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from stprouter.base.errors import InputError
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row
from stprouter.graph.edge_points import EdgePoints
from stprouter.graph.problem import Problem
from stprouter.model.inequality import Edge, Inequality, UserSeparator
from stprouter.model.labels import node_labels


def separate(separators: Sequence[UserSeparator], point: FractionalPoint) -> Iterator[Row]:
    """Yield the rows of the inequalities that the user's separators return for the point."""
    variables = point.cached("user variables", lambda: _UserVariables(point.problem))
    for separator in separators:
        point.check_deadline()
        returned = separator(variables.values_at(point))
        if returned is None:
            continue
        for inequality in returned if isinstance(returned, Iterable) else [returned]:
            if not isinstance(inequality, Inequality):
                raise TypeError(f"a separator must yield objects of the class Inequality, not {inequality!r}")
            yield from variables.rows_of(inequality)


class _EdgeValues(dict[Edge, float]):
    """The values of one net. Each edge is listed once, but it can be looked up with its ends in either order."""

    def __missing__(self, edge: Edge) -> float:
        if isinstance(edge, tuple) and edge[::-1] in self:
            return self[edge[::-1]]
        raise KeyError(edge)


class _UserVariables:
    """The variables of the LP under the names that the user knows."""

    def __init__(self, problem: Problem) -> None:
        assert problem.source is not None
        self._problem = problem
        self._net_names = problem.source.nets
        self._net_numbers = {name: net for net, name in enumerate(problem.names)}
        self._edge_points = EdgePoints(problem)
        self._edges: list[Edge] = list(self._edge_points.pairs)
        labels = node_labels(problem.source)
        if labels:
            self._edges = [(labels[one - 1], labels[other - 1]) for one, other in self._edge_points.pairs]
        self._edge_numbers: dict[Hashable, int] = {}
        for number, (one, other) in enumerate(self._edges):
            self._edge_numbers[one, other] = number
            self._edge_numbers[other, one] = number

    def values_at(self, point: FractionalPoint) -> dict[str, dict[Edge, float]]:
        """Return the value of each net on each edge, in new dictionaries that the user may keep or change."""
        values_by_net = self._edge_points.values_by_net(point.x)
        return {net: _EdgeValues(zip(self._edges, x.tolist(), strict=True)) for net, x in values_by_net.items()}

    def rows_of(self, inequality: Inequality) -> Iterator[Row]:
        """Yield a row for each limit of the inequality. Raise InputError if it names an unknown net or edge."""
        nets = []
        pairs = []
        coefficients = []
        for (net, edge), coefficient in inequality.coefficients.items():
            name = str(net)
            if name not in self._net_names:
                raise InputError(f"an inequality names the net {net!r}, which the instance does not have")
            if edge not in self._edge_numbers:
                raise InputError(f"an inequality names the edge {edge!r}, which the instance does not have")
            if name in self._net_numbers:  # Any other net needs no wire, so its variables are 0.
                nets.append(self._net_numbers[name])
                pairs.append(self._edge_numbers[edge])
                coefficients.append(float(coefficient))

        term, elements = self._edge_points.edges_of(np.array(pairs, np.int32))
        variables = np.array(nets, np.int64)[term] * self._problem.num_elements + elements
        # An edge may be named in both directions, so the coefficients of each variable are summed.
        index, position = np.unique(variables, return_inverse=True)
        value = np.bincount(position, np.array(coefficients)[term], len(index)).astype(float)
        if inequality.at_least is not None:
            yield Row(index, value, float(inequality.at_least))
        if inequality.at_most is not None:
            yield Row(index, -value, -float(inequality.at_most))
