"""Exact separation of the Steiner partition inequalities in any graph, by a small integer program.

The problem is NP-hard, and the program is slow. `stprouter bound` turns to it only once the heuristics find no row, so
that it can say whether the relaxation has converged. `separators/planar_partition.py` states the inequality.

Each node gets the label of one pin, and the nodes with the same label form a part. Label j counts as a part if pin j
itself has it. The program minimises the weight of the edges between parts minus the number of parts, so an inequality
is violated exactly if the optimum is less than -1.
"""

import numpy as np

from stprouter.backends.program import Program, ProgramBuilder
from stprouter.base.arrays import Floats, Indices, Ints, concatenate_ints, connected_components
from stprouter.cuts.rows import MIN_VIOLATION, ZERO, Row, net_row
from stprouter.graph.problem import Problem


class PartitionProgram:
    """The separation problem for one net at the point `x[element]`. Solve `program`, and call `violated_row`."""

    def __init__(self, problem: Problem, net: int, x: Floats) -> None:
        self.problem = problem
        self.net = net
        edge_x = x[problem.num_nodes :]
        pins = problem.pins(net)
        self._used_nodes = concatenate_ints([*pins, problem.ends[edge_x > ZERO].ravel()])

        # The program works on components, each of which is named by its least node.
        self._component_of_node = _shrink(problem, pins, edge_x)
        ends = self._component_of_node[problem.ends]
        in_support = (edge_x > ZERO) & (ends[:, 0] != ends[:, 1])
        self._pin_components = np.unique(self._component_of_node[[pin[0] for pin in pins]])
        self._components = np.unique(concatenate_ints([self._pin_components, ends[in_support].ravel()]))

        self.program, self._label_variables = _build_program(
            num_nodes=len(self._components),
            pins=np.searchsorted(self._components, self._pin_components),
            ends=np.searchsorted(self._components, ends[in_support]),
            weights=edge_x[in_support],
        )

    def violated_row(self, values: Floats) -> Row | None:
        """Return the most violated inequality, or None if there is none. `values` is an optimum of `program`."""
        if self.program.cost @ values > -1 - MIN_VIOLATION:
            return None
        label = np.zeros(self.problem.num_nodes, int)
        label[self._components] = values[self._label_variables].argmax(axis=1)
        # Every part must hold a pin. The first pin always has label 0, so its part takes the labels that no pin has.
        pin_labels = np.unique(label[self._pin_components])
        label = np.where(np.isin(label, pin_labels), label, 0)
        edges = self.problem.edges_between_labels(self._with_free_nodes_moved(label[self._component_of_node]))
        return net_row(self.problem, self.net, edges, len(pin_labels) - 1)

    def _with_free_nodes_moved(self, label: Indices) -> Ints:
        """Return the labels after each node that has neither a pin nor wire in x has joined the nearest part.

        The program is indifferent to these nodes. If they all stayed in one part, the row would contain many needless
        edges, and the LP could satisfy it by a slight change.
        """
        from stprouter.cuts.regions import UNASSIGNED, assign_to_nearest_region  # This loads networkx.

        parts = np.full(len(label), UNASSIGNED, np.int32)
        parts[self._used_nodes] = label[self._used_nodes]
        assign_to_nearest_region(self.problem, parts)
        return parts


def _shrink(problem: Problem, pins: list[Ints], edge_x: Floats) -> Ints:
    """Return the component of each node, after each pin and each edge with x = 1 has been contracted.

    No violation is lost, because merging two parts that such an edge joins lowers the left-hand side by at least 1.
    """
    within_pins = [np.stack([np.full(len(pin), pin[0]), pin], axis=1) for pin in pins]
    contracted_edges = np.concatenate([problem.ends[edge_x >= 1 - ZERO], *within_pins])
    return connected_components(problem.num_nodes, contracted_edges)


def _build_program(num_nodes: int, pins: Indices, ends: Indices, weights: Floats) -> tuple[Program, Ints]:
    """Return the integer program for a graph with these weighted edges, and its variables has_label[node, label]."""
    num_labels = len(pins)
    builder = ProgramBuilder()
    cost = np.zeros((num_nodes, num_labels))
    cost[pins, np.arange(num_labels)] = -1
    has_label = builder.add_variables(cost.ravel(), integer=True).reshape(cost.shape)

    one_label_rows = builder.add_rows(np.ones(num_nodes), equal=True)
    builder.add_entries(one_label_rows[:, None], has_label, 1)

    # To break symmetry, no pin may take the label of a later pin.
    is_later_label = np.triu(np.ones((num_labels, num_labels), bool), 1)
    builder.add_entries(builder.add_rows([0], equal=True), has_label[pins][is_later_label], 1)

    # An edge uv is paid for by is_cut[uv, label] >= has_label[u, label] - has_label[v, label].
    is_cut = builder.add_variables(np.repeat(weights, num_labels))
    cut_rows = builder.add_rows(np.zeros(len(is_cut)))
    builder.add_entries(cut_rows, is_cut, 1)
    builder.add_entries(cut_rows, has_label[ends[:, 0]].ravel(), -1)
    builder.add_entries(cut_rows, has_label[ends[:, 1]].ravel(), 1)
    return builder.build(), has_label
