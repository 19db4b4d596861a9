"""Core-guided MaxSAT over near-optimal trees, for problems in which fractional wires can cross for free.

There the Lagrangian bound is weak, so this method asks directly how much more than its minimum tree each net must cost.
That amount is the net's excess. Each net has an excess limit, and it either picks one of its trees within that limit,
or drops out of the model and pays the limit plus 1. This is a relaxation. The trees of a net are represented by a
hypergraph (tree_hypergraph.py), so the model consists almost entirely of clauses, and core_guided.py minimises the sum
of the excesses.

If no net drops out of an optimal solution, and none was left out for its size, that solution is an optimal routing.
Otherwise the nets that dropped out get higher limits, and the model is solved again. The scheme resembles the SAT-based
solvers for multi-agent path finding, which give each agent a decision diagram of its paths up to some extra cost.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stprouter.backends.clauses import Clauses
from stprouter.base.arrays import Ints, Mask, concatenate_ints
from stprouter.engine.lagrangian.bound import minimum_tree_costs
from stprouter.engine.methods.core_guided import minimise_by_cores
from stprouter.engine.methods.tree_hypergraph import ABSENT, ExcessTable, TreeHypergraph
from stprouter.engine.methods.via_clauses import add_pin_groups
from stprouter.engine.settings import DEFAULT_SETTINGS
from stprouter.engine.settings.methods import TreeMaxSatSettings
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Problem, Trees
from stprouter.steiner.future_costs import exact_subset_family, sink_counts
from stprouter.steiner.prune import prune_to_tree


def applies(problem: Problem, settings: TreeMaxSatSettings = DEFAULT_SETTINGS.methods.tree_maxsat) -> bool:
    """Return whether the method can model the problem.

    The nets must be node-disjoint without a conflict graph. The weights must be small integers, since the excess is
    counted in unary.
    """
    if not problem.node_disjoint or len(problem.conflicts.start):
        return False
    # A step along an edge that costs nothing would make the hypergraph cyclic.
    step_costs = problem.weight[problem.num_nodes :] + problem.weight[problem.ends].min(axis=1)
    return bool(step_costs.min(initial=1) > 0) and _initial_excess_limit(problem) <= settings.max_excess_limit


@dataclass(frozen=True)
class _NetVariables:
    """The variables by which one net picks a tree from its hypergraph."""

    hypergraph: TreeHypergraph
    vertices: Ints  # for each vertex, whether it is selected
    hyperarcs: Ints  # for each hyperarc, a variable that is true only if all its tails are selected
    excess_above: Ints  # entry k is true if the excess is above k, so the last one says that the net drops out


class TreeMaxSatModel:
    """Core-guided MaxSAT over the near-optimal trees of one problem. The excess limits persist between searches.

    Attributes:
        exhausted: Whether no excess limit can usefully be raised, so that another search can gain nothing.
    """

    def __init__(self, state: SearchState) -> None:
        problem = state.problem
        self.problem = problem
        self.settings = state.settings.methods.tree_maxsat
        self.min_costs = minimum_tree_costs(problem, state.deadline, state.settings.lagrangian)
        self.min_costs_without_vias = self.min_costs
        if problem.via_weight and not problem.has_small_nets:
            free_vias = problem.with_via_weight(0)
            self.min_costs_without_vias = minimum_tree_costs(free_vias, state.deadline, state.settings.lagrangian)

        # The excess limit that each net should get next. A net is missing if its hypergraph cannot grow any more.
        self.requested_limits: dict[int, int] = {}
        for net, num_sinks in enumerate(sink_counts(problem)):
            if num_sinks <= self.settings.max_sinks and exact_subset_family(problem, net) is not None:
                self.requested_limits[net] = _initial_excess_limit(problem)
        self.hypergraphs: dict[int, TreeHypergraph] = {}
        self.exhausted = not self.requested_limits

    def search(self, state: SearchState, time_limit: float, seed: int, on_solution: Callable[[Trees], None]) -> float:
        """Raise the bound of the state for up to `time_limit` deterministic seconds, and return the time that is left.

        The trees of each optimal solution of the relaxation are passed to `on_solution`. The tree of a net is empty if
        the net dropped out or is not in the model.
        """
        if not self.hypergraphs:
            self._update_hypergraphs(state)
            self._raise_all_limits_if_small()
        while time_limit > 0 and not state.is_solved and not self.exhausted:
            self._update_hypergraphs(state)
            model = Clauses()
            nets = {net: _add_tree_choice(model, hypergraph) for net, hypergraph in self.hypergraphs.items()}
            self._add_capacities(model, nets)
            if not self.problem.has_small_nets:
                self._add_via_bounds(model, nets, add_pin_groups(model, self.problem, state.settings))

            terms = concatenate_ints(variables.excess_above for variables in nets.values())
            offset = int(sum(self.min_costs))
            solution, time_spent = minimise_by_cores(state, model, offset, terms, np.ones(len(terms)), time_limit, seed)
            time_limit -= time_spent
            if solution is None:
                break
            dropped_nets = [net for net, variables in nets.items() if solution[variables.excess_above[-1]]]
            on_solution(self._trees_of(nets, solution))
            self._raise_limits(dropped_nets)
        return time_limit

    def _update_hypergraphs(self, state: SearchState) -> None:
        """Build a hypergraph for each net that lacks one for its requested limit, as far as the size limit allows.

        A net that gets less than it requested is removed from `requested_limits`, and so never grows again.
        """
        settings = self.settings
        outdated = [net for net, limit in self.requested_limits.items() if self._current_limit(net) < limit]
        size_left = settings.max_model_size - sum(self._size(net) for net in self.hypergraphs.keys() - outdated)
        # A tree with a larger excess cannot be part of a routing within the cutoff.
        max_useful_limit = int(min(settings.max_excess_limit, state.cutoff - sum(self.min_costs)))
        for position, net in enumerate(outdated):
            state.deadline.check()
            requested_limit = self.requested_limits[net]
            max_limit = min(max_useful_limit, settings.max_limit_factor * requested_limit)
            table = ExcessTable(self.problem, net, self.min_costs[net], max_limit)

            nets_left = len(outdated) - position
            max_size = min(size_left, settings.max_share_factor * size_left // nets_left)
            sizes = table.hypergraph_sizes(max_limit)
            small_limit, affordable_limit = np.searchsorted(sizes, [settings.small_net_size, max_size], "right") - 1
            limit = int(min(affordable_limit, max(small_limit, requested_limit)))
            if limit > self._current_limit(net):
                self.hypergraphs[net] = table.build_hypergraph(limit)
            if limit < requested_limit:
                del self.requested_limits[net]
            size_left -= self._size(net)

    def _current_limit(self, net: int) -> int:
        """Return the excess limit of the net's hypergraph, or -1 if it has none."""
        return self.hypergraphs[net].excess_limit if net in self.hypergraphs else -1

    def _size(self, net: int) -> int:
        """Return the number of vertices of the net's hypergraph, or 0 if it has none."""
        return len(self.hypergraphs[net].node) if net in self.hypergraphs else 0

    def _add_capacities(self, model: Clauses, nets: dict[int, _NetVariables]) -> None:
        """Allow at most one net on each resource of capacity 1."""
        all_resources = []
        all_variables = []
        for variables in nets.values():
            vertex, resource, sign = self.problem.incidence.of(variables.hypergraph.node)
            is_exclusive = (sign > 0) & (self.problem.graph.capacity[resource] == 1)
            resources, resource_position = np.unique(resource[is_exclusive], return_inverse=True)
            uses_resource = model.add_variables(len(resources))
            model.imply(variables.vertices[vertex[is_exclusive]], uses_resource[resource_position])
            all_resources.append(resources)
            all_variables.append(uses_resource)
        model.add_groups(concatenate_ints(all_resources), concatenate_ints(all_variables), "at_most_one")

    def _add_via_bounds(self, model: Clauses, nets: dict[int, _NetVariables], pin_groups: dict[int, list[int]]) -> None:
        """Make each net pay for the vias that the groups of its boundary pins need.

        Unless the net drops out, ``minimum cost without vias + via weight * (groups - 1) <= minimum cost + excess``.
        """
        via_weight = int(self.problem.via_weight)
        for net, groups in pin_groups.items():
            if net not in nets:
                continue
            *excess_units, drops_out = nets[net].excess_above
            coefficients = [via_weight] * len(groups) + [-1] * len(excess_units) + [-via_weight * len(groups)]
            right_side = int(self.min_costs[net] - self.min_costs_without_vias[net]) + via_weight
            model.add_upper_bound([*groups, *excess_units, drops_out], coefficients, right_side)

    def _trees_of(self, nets: dict[int, _NetVariables], solution: Mask) -> Trees:
        """Return the tree that each net picks in the solution, with an empty tree for a net that picks none."""
        trees = [concatenate_ints([])] * self.problem.num_nets
        for net, variables in nets.items():
            if solution[variables.excess_above[-1]]:
                continue
            tree = prune_to_tree(self.problem, net, _selected_elements(variables, solution))
            if tree is not None:
                trees[net] = tree
        return Trees.of(trees)

    def _raise_limits(self, dropped_nets: list[int]) -> None:
        """Request twice the excess limit for the nets that dropped out, or set `exhausted` if none can get more."""
        self._raise_all_limits_if_small()
        growing_nets = [net for net in dropped_nets if net in self.requested_limits]
        for net in growing_nets:
            self.requested_limits[net] = 2 * self._current_limit(net)
        self.exhausted = not growing_nets

    def _raise_all_limits_if_small(self) -> None:
        """Request a higher limit for every net while that is cheap, as each net that drops out costs a new solve."""
        if sum(self._size(net) for net in self.hypergraphs) < self.settings.small_model_size:
            for net in self.requested_limits:
                self.requested_limits[net] += _initial_excess_limit(self.problem) // 2


def _initial_excess_limit(problem: Problem) -> int:
    """Return an excess that lets a net move to the next track and back, and pass under another wire."""
    return int(2 * problem.typical_weight + 2 * problem.via_weight)


def _add_tree_choice(model: Clauses, hypergraph: TreeHypergraph) -> _NetVariables:
    """Add the clauses by which a net picks a tree from its hypergraph or drops out, and return their variables."""
    vertices = model.add_variables(len(hypergraph.node))
    excess_above = model.add_variables(hypergraph.excess_limit + 1)

    # A hyperarc with one tail shares the variable of that tail.
    hyperarcs = vertices[hypergraph.tails[:, 0]]
    merges = np.flatnonzero(hypergraph.tails[:, 1] != ABSENT)
    hyperarcs[merges] = model.add_variables(len(merges))
    model.imply(np.repeat(hyperarcs[merges], 2), vertices[hypergraph.tails[merges].ravel()])

    # A selected vertex needs one of the hyperarcs that enter it, unless it is a leaf.
    in_degree = np.diff(hypergraph.hyperarc_start)
    inner_vertices = np.flatnonzero(in_degree)
    head_of_hyperarc = np.repeat(np.arange(len(vertices)), in_degree)
    clause_of_literal = concatenate_ints([inner_vertices, head_of_hyperarc])
    model.add_groups(clause_of_literal, concatenate_ints([~vertices[inner_vertices], hyperarcs]))

    # A selected vertex implies its excess, and each level of excess implies the one below it.
    with_excess = np.flatnonzero(hypergraph.excess)
    premises = concatenate_ints([vertices[with_excess], excess_above[1:]])
    conclusions = concatenate_ints([excess_above[hypergraph.excess[with_excess] - 1], excess_above[:-1]])
    model.imply(premises, conclusions)

    # If the excess is at most k, then a whole tree with at most that excess is selected.
    root_excess = hypergraph.excess[hypergraph.roots]
    for excess, is_above in enumerate(excess_above):
        model.add([is_above, *vertices[hypergraph.roots[root_excess <= excess]]])
    return _NetVariables(hypergraph, vertices, hyperarcs, excess_above)


def _selected_elements(variables: _NetVariables, solution: Mask) -> Ints:
    """Follow selected hyperarcs from a selected root to the leaves, and return the nodes and edges on the way."""
    hypergraph = variables.hypergraph
    selected_roots = hypergraph.roots[solution[variables.vertices[hypergraph.roots]]]
    queue = deque(selected_roots[:1].tolist())
    elements = []
    while queue:
        vertex = queue.popleft()
        elements.append(hypergraph.node[vertex])
        entering = np.arange(hypergraph.hyperarc_start[vertex], hypergraph.hyperarc_start[vertex + 1])
        selected = entering[solution[variables.hyperarcs[entering]]]
        if len(selected) == 0:
            continue
        hyperarc = selected[0]
        queue.extend(tail for tail in hypergraph.tails[hyperarc].tolist() if tail != ABSENT)
        if hypergraph.edge[hyperarc] != ABSENT:
            elements.append(hypergraph.edge[hyperarc])
    return concatenate_ints([elements])
