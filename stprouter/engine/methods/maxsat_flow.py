"""The exact search of a tiny box with crossed layers, where nets take long ways round and vias may cost anything.

The model has every wire. Each net counts its vias and its length above the least, and cores minimise the two.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.methods.core_guided import minimise_by_cores
from stprouter.engine.methods.flow_clauses import Wires
from stprouter.engine.methods.flow_sat import search_sat
from stprouter.engine.methods.tree_hypergraph import Tables
from stprouter.engine.methods.via_clauses import count_vias
from stprouter.engine.state import SearchState
from stprouter.graph.arcs import all_arcs
from stprouter.graph.problem import Trees
from stprouter.steiner.future_costs import exact_subset_family

MOST_EXCESS, MOST_VIAS = 16, 8  # that one net counts


class Counting:
    def __init__(self, state: SearchState) -> None:
        self.problem, self.exhausted = state.problem, False
        self.free = self.problem.with_via_weight(0)
        self.step = int(self.free.weight.max())
        self.least = evaluate_bound(self.free, np.zeros(self.free.num_slots), state.deadline, ONE_THREAD).net_bounds

    def search(self, state: SearchState, effort: float, seed: int, complete: Callable[[Trees], None]) -> float:
        problem = self.problem
        arcs = [all_arcs(problem, net) for net in range(problem.num_nets)]
        if state.incumbent is None:  # cores would take long to find that there is none
            effort -= search_sat(state, arcs, problem.max_cost, effort, seed, "any")
        if state.is_solved or effort <= 0:
            return effort
        assert problem.lattice
        wires, layer = Wires(problem, arcs), problem.lattice.points(np.arange(problem.num_nodes))[:, 2]
        groups = count_vias(wires.model, problem, ((net, pin, layer[at], own) for net, pin, at, own in wires.ends))
        lengths = [level for net in range(problem.num_nets) for level in self._count_length(wires, net)]
        vias = [
            level for net in range(problem.num_nets) for level in _count_vias(wires, net, layer, groups.get(net, []))
        ]
        factors = [self.step] * len(lengths) + [int(problem.via_weight)] * len(vias)
        base = sum(int(least // self.step) * self.step for least in self.least)
        solution, spent = minimise_by_cores(state, wires.model, base, lengths + vias, factors, effort, seed)
        if solution is not None and (routing := wires.routing(solution.astype(float))):
            complete(routing)
        self.exhausted = solution is not None
        return effort - spent

    def _count_length(self, wires: Wires, net: int) -> list[int]:
        problem, (elements, held), least = self.problem, wires.holding[net], int(self.least[net] // self.step)
        above = wires.model.count(
            held[(elements >= problem.num_nodes) & ~np.isin(elements, problem.vias)], least + MOST_EXCESS
        )
        if exact_subset_family(problem, net) and above[least:]:
            excess = Tables(self.free, net, self.least[net], 0).excess.min(axis=0)[
                elements[elements < problem.num_nodes]
            ]
            steps = np.minimum(excess / self.step, len(above) - least).astype(int)
            wires.model.imply(held[: len(steps)][steps > 0], np.array(above)[least + steps[steps > 0] - 1])
        return above[least:]


def _count_vias(wires: Wires, net: int, layer: Ints, groups: list[int]) -> list[int]:
    model, (elements, held) = wires.model, wires.holding[net]
    above = model.count(held[np.isin(elements, wires.problem.vias)], MOST_VIAS)
    nodes = elements[elements < len(layer)]
    model.imply(held[: len(nodes)], (layers := model.variables(layer.max() + 1))[layer[nodes]])
    for pieces in (layers, groups):
        further = model.count(pieces, len(above) + 1)[1:]
        model.imply(further, above[: len(further)])
    return above
