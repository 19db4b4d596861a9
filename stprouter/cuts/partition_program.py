"""The most violated Steiner partition in any graph, as a small integer program.

It is slow, so `bound` asks it only when the heuristics find nothing, to be able to say that it has converged.
Each node takes the label of a pin; a label counts as a part if its own pin has it.
"""

import numpy as np

from stprouter.backends.program import ProgramBuilder
from stprouter.base.arrays import Floats, components, joined
from stprouter.cuts.rows import VIOLATED, ZERO, Row, net_row
from stprouter.graph.problem import Problem


class PartitionProgram:
    def __init__(self, problem: Problem, net: int, x: Floats) -> None:
        self.problem, self.net, pins = problem, net, problem.pins(net)
        weight = x[problem.nodes :]
        # Merging two parts that a whole edge joins never lessens a violation.
        ties = joined(np.stack([np.full(len(pin), pin[0]), pin], 1).ravel() for pin in pins).reshape(-1, 2)
        self.group = components(problem.nodes, np.concatenate([problem.ends[weight >= 1 - ZERO], ties]))
        ends = self.group[problem.ends]
        kept = (weight > ZERO) & (ends[:, 0] != ends[:, 1])
        self.seeds = np.unique(self.group[[pin[0] for pin in pins]])
        self.groups = np.unique(joined([self.seeds, ends[kept].ravel()]))
        own, parts = np.searchsorted(self.groups, self.seeds), len(self.seeds)

        builder, gain = ProgramBuilder(), np.zeros((len(self.groups), parts))
        gain[own, np.arange(parts)] = -1
        self.labels = labels = builder.variables(gain.ravel(), integer=True).reshape(gain.shape)
        builder.put(builder.rows(np.ones(len(labels)), equal=True)[:, None], labels, 1)
        later = labels[own][np.triu(np.ones((parts, parts), bool), 1)]
        builder.put(builder.rows([0], equal=True), later, 1)  # a part has the label of its first pin
        one, other = np.searchsorted(self.groups, ends[kept]).T
        leaves = builder.variables(np.repeat(weight[kept], parts))
        rows = builder.rows(np.zeros(len(leaves)))
        for columns, sign in ((leaves, 1), (labels[one].ravel(), -1), (labels[other].ravel(), 1)):
            builder.put(rows, columns, sign)
        self.program = builder.build()

    def violated_row(self, values: Floats) -> Row | None:
        """From an optimal solution."""
        if self.program.cost @ values > -1 - VIOLATED:
            return None
        label = np.zeros(self.problem.nodes, int)
        label[self.groups] = values[self.labels].argmax(axis=1)
        label = np.where(np.isin(label, label[self.seeds]), label, 0)
        parts = len(set(label[self.seeds].tolist()))
        return net_row(self.problem, self.net, self.problem.crossing(label[self.group]), parts - 1)
