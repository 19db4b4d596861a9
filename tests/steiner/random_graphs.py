"""Small random Steiner tree problems with awkward costs, and their optimum by brute force."""

import math
from itertools import combinations

import networkx as nx
import numpy as np

from stprouter.graph.problem import ANYONE, NOBODY, UNLIMITED, Problem, make_graph
from stprouter.steiner.instance import make_steiner_graph


def random_costs(rng, ends, num_nodes):
    """Return edge and node costs with many ties and zeros. Some edges are as negative as their ends allow."""
    node_cost = rng.integers(0, rng.choice([1, 3, 8]), num_nodes).astype(float)
    edge_cost = rng.integers(rng.integers(2), rng.choice([2, 4, 30]), len(ends)).astype(float)
    is_lowered = rng.random(len(ends)) < rng.choice([0, 0.3])
    edge_cost[is_lowered] -= node_cost[ends].min(axis=1)[is_lowered]
    return edge_cost, node_cost


def random_ends(rng, num_nodes):
    """Return the edges of a connected graph, of which some may be parallel."""
    ends = [(node, rng.integers(node)) for node in range(1, num_nodes)]
    ends += [rng.choice(num_nodes, 2, replace=False) for _ in range(rng.integers(2 * num_nodes))]
    return np.array(ends, np.int32)


def random_graph(seed):
    """Return a connected SteinerGraph with at most six nodes that are not terminals."""
    rng = np.random.default_rng(seed)
    num_terminals = rng.integers(2, 9)
    num_nodes = num_terminals + rng.integers(1, 7)
    ends = random_ends(rng, num_nodes)
    return make_steiner_graph(ends, *random_costs(rng, ends, num_nodes), rng.permutation(num_nodes) < num_terminals)


def problem_of(ends, costs, owner, pins):
    graph = make_graph(ends, np.full(len(costs), UNLIMITED), owner, [pins])
    return Problem(graph, ends, costs, node_disjoint=True, names=["a"], planar=[False])


def random_problem(seed):
    """Return a problem whose net has overlapping pins of several nodes, forbidden elements and fractional costs."""
    rng = np.random.default_rng(seed)
    num_nodes = rng.integers(4, 9)
    ends = random_ends(rng, num_nodes)
    edge_cost, node_cost = random_costs(rng, ends, num_nodes)
    edge_cost[rng.random(len(ends)) < 0.15] = np.inf
    costs = np.concatenate([node_cost, edge_cost]) / rng.choice([1, 2**16])
    pins = [rng.choice(num_nodes, rng.integers(1, 4), replace=False) for _ in range(rng.integers(2, 7))]
    owner = np.where(rng.random(num_nodes) < 0.3, NOBODY, ANYONE)
    owner[np.concatenate(pins)] = ANYONE
    return problem_of(ends, costs, owner, pins)


def brute_force(ends, edge_cost, node_cost, pins):
    """Return the least cost of a spanning tree of any set of nodes that meets all pins."""
    required = {pin[0] for pin in pins if len(pin) == 1}
    optional = sorted(set(range(len(node_cost))) - required)
    edges = sorted(zip(edge_cost.tolist(), ends.tolist(), strict=True))
    best = math.inf
    for size in range(len(optional) + 1):
        for chosen in combinations(optional, size):
            nodes = required.union(chosen)
            if not any(nodes.isdisjoint(pin) for pin in pins):
                best = min(best, node_cost[list(nodes)].sum() + _spanning_tree_cost(nodes, edges))
    return best


def _spanning_tree_cost(nodes, sorted_edges):
    components = nx.utils.UnionFind()
    costs = []
    for cost, (u, v) in sorted_edges:
        if u in nodes and v in nodes and components[u] != components[v]:
            components.union(u, v)
            costs.append(cost)
    return sum(costs) if len(costs) == len(nodes) - 1 else math.inf


def optimum_of(graph):
    return brute_force(graph.ends, graph.edge_cost, graph.node_cost, np.argwhere(graph.is_terminal).tolist())


def is_steiner_tree(graph, tree):
    subgraph = nx.MultiGraph(graph.ends[tree].tolist())
    subgraph.add_nodes_from(np.flatnonzero(graph.is_terminal).tolist())
    return nx.is_tree(subgraph)


def random_grid(seed, side, num_pins):
    """Return a problem on a grid with random costs, which is too large for brute force."""
    rng = np.random.default_rng(seed)
    ends = np.array(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges, np.int32)
    edge_cost, node_cost = random_costs(rng, ends, side**2)
    pins = rng.choice(side**2, (num_pins, 1), replace=False)
    return problem_of(ends, np.concatenate([node_cost, edge_cost + 1]), np.full(side**2, ANYONE), list(pins))
