"""The most violated Steiner partition in any graph, as a small integer program.

It is slow, so `bound` asks it only when the heuristics find nothing, to be able to say that it has converged.
Each node takes the label of a pin; a label counts as a part if its own pin has it.
"""

import numpy as np

from stprouter.backends.program import ProgramBuilder
from stprouter.base.arrays import Floats, concatenate_ints, connected_components
from stprouter.cuts.rows import MIN_VIOLATION, ZERO, Row, net_row
from stprouter.graph.problem import Problem


class PartitionProgram:
    def __init__(self, problem: Problem, net: int, x: Floats) -> None:
        self.problem, self.net, pins = problem, net, problem.pins(net)
        weight = x[problem.num_nodes :]
        # Merging two parts that a whole edge joins never lessens a violation.
        ties = concatenate_ints(np.stack([np.full(len(pin), pin[0]), pin], 1).ravel() for pin in pins).reshape(-1, 2)
        self.group = connected_components(problem.num_nodes, np.concatenate([problem.ends[weight >= 1 - ZERO], ties]))
        ends = self.group[problem.ends]
        kept = (weight > ZERO) & (ends[:, 0] != ends[:, 1])
        self.seeds = np.unique(self.group[[pin[0] for pin in pins]])
        self.groups = np.unique(concatenate_ints([self.seeds, ends[kept].ravel()]))
        own, parts = np.searchsorted(self.groups, self.seeds), len(self.seeds)

        builder, gain = ProgramBuilder(), np.zeros((len(self.groups), parts))
        gain[own, np.arange(parts)] = -1
        self.labels = labels = builder.add_variables(gain.ravel(), integer=True).reshape(gain.shape)
        builder.add_entries(builder.add_rows(np.ones(len(labels)), equal=True)[:, None], labels, 1)
        later = labels[own][np.triu(np.ones((parts, parts), bool), 1)]
        builder.add_entries(builder.add_rows([0], equal=True), later, 1)  # a part has the label of its first pin
        one, other = np.searchsorted(self.groups, ends[kept]).T
        leaves = builder.add_variables(np.repeat(weight[kept], parts))
        rows = builder.add_rows(np.zeros(len(leaves)))
        for columns, sign in ((leaves, 1), (labels[one].ravel(), -1), (labels[other].ravel(), 1)):
            builder.add_entries(rows, columns, sign)
        self.program = builder.build()

    def violated_row(self, values: Floats) -> Row | None:
        """From an optimal solution."""
        if self.program.cost @ values > -1 - MIN_VIOLATION:
            return None
        label = np.zeros(self.problem.num_nodes, int)
        label[self.groups] = values[self.labels].argmax(axis=1)
        label = np.where(np.isin(label, label[self.seeds]), label, 0)
        parts = len(set(label[self.seeds].tolist()))
        return net_row(self.problem, self.net, self.problem.edges_between_labels(label[self.group]), parts - 1)
