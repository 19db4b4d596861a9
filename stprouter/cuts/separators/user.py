"""The user's own separators, which `stprouter.solve` and `stprouter.bound` take as Python functions.

Such a function sees the LP solution by the names of the nets and the points of the edges, and returns objects of the
class `Inequality`. This module translates in both directions. It cannot test whether an inequality is valid.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from stprouter.base.errors import InputError
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row
from stprouter.graph.edge_points import edges_by_points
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
        # For each edge of the user, these are the edges of the problem that it stands for.
        self._elements = edges_by_points(problem, np.arange(problem.num_nodes, problem.num_elements))
        labels = node_labels(problem.source)
        if labels:
            by_numbers = self._elements.items()
            self._elements = {(labels[one - 1], labels[other - 1]): edges for (one, other), edges in by_numbers}

    def values_at(self, point: FractionalPoint) -> dict[str, dict[Edge, float]]:
        """Return the value of each net on each edge, in new dictionaries that the user may keep or change."""
        values: dict[str, dict[Edge, float]] = {}
        for name in self._net_names:
            values[name] = _EdgeValues(dict.fromkeys(self._elements, 0.0))
        for name, net in self._net_numbers.items():
            x = point.x[net].tolist()
            for edge, elements in self._elements.items():
                values[name][edge] = sum(x[element] for element in elements)
        return values

    def rows_of(self, inequality: Inequality) -> Iterator[Row]:
        """Yield a row for each limit of the inequality. Raise InputError if it names an unknown net or edge."""
        coefficients: dict[int, float] = defaultdict(float)  # An edge may be named in both directions.
        for (net, edge), coefficient in inequality.coefficients.items():
            name = str(net)
            if name not in self._net_names:
                raise InputError(f"an inequality names the net {net!r}, which the instance does not have")
            elements = self._elements_of(edge)
            if name in self._net_numbers:  # Any other net needs no wire, so its variables are 0.
                for element in elements:
                    coefficients[self._net_numbers[name] * self._problem.num_elements + element] += float(coefficient)

        index = sorted(variable for variable, coefficient in coefficients.items() if coefficient != 0)
        value = np.array([coefficients[variable] for variable in index], float)
        if inequality.at_least is not None:
            yield Row(np.array(index, np.int64), value, float(inequality.at_least))
        if inequality.at_most is not None:
            yield Row(np.array(index, np.int64), -value, -float(inequality.at_most))

    def _elements_of(self, edge: Edge) -> list[int]:
        if edge in self._elements:
            return self._elements[edge]
        if isinstance(edge, tuple) and edge[::-1] in self._elements:
            return self._elements[edge[::-1]]
        raise InputError(f"an inequality names the edge {edge!r}, which the instance does not have")
