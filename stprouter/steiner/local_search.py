"""Find a good tree in a ``SteinerGraph``, by the shortest-path heuristic and by local search.

The heuristic of Takahashi and Matsuyama (1980) grows a tree from one terminal, and always adds a shortest path to the
nearest terminal. (shortest_path_heuristic.py has a variant for rip-up and reroute, which relies on the geometry.)

The local search uses the key-path exchange and the key-vertex elimination of Uchoa and Werneck (2010). A *key vertex*
is a terminal or a node at which the tree branches, and a *key path* is a path of the tree between two key vertices with
none inside. A move removes one key path, or all key paths at one key vertex, and reconnects the components by shortest
paths. Unlike the paper, we evaluate each move on its own, by searches that start in the smaller components.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask
from stprouter.base.jit import as_int64, helper, inlined, kernel
from stprouter.steiner.heap import SIZE, Heap, clear, new_heap, pop, push
from stprouter.steiner.instance import NONE, SteinerGraph

# These are the indices of ``_Search.counts``.
NUM_CHANGED = 0
NUM_LABELLED = 1
NUM_REACHED = 2

ALL_ARCS = -1  # This selects the move that removes all key paths at a node.


class _Search(NamedTuple):
    """A forest, and the scratch arrays for changing it."""

    tree: Mask  # The edges of the forest.
    degree: Ints  # For each node, its number of edges in the forest.
    heap: Heap
    distance: Floats  # The inner cost of the best path to each node. It is infinite between two searches.
    last_arc: Ints  # The last arc of that path.
    reached: Ints  # The nodes with a finite distance.
    changed: Ints  # The edges that the present move has removed or added.
    component: Ints  # The component of each node, or NONE. Nodes of the largest component may have NONE too.
    labelled: Ints  # The nodes that have a component.
    num_unscanned: Ints  # For each component, how many of its labelled nodes have not been scanned yet.
    counts: Ints  # The lengths of the lists ``changed``, ``labelled`` and ``reached``.


def shortest_path_tree(graph: SteinerGraph, edge_cost: Floats, start: int) -> Mask | None:
    """Return the tree that the shortest-path heuristic grows from the terminal ``start``, or None if there is none.

    It uses ``edge_cost`` in place of the graph's edge costs, and these must be no lower.
    """
    search = _new_search(graph, np.zeros(len(graph.ends), bool))
    num_connected = _grow_tree(graph._replace(edge_cost=edge_cost), search, int(start))
    return search.tree if num_connected == graph.is_terminal.sum() else None


def improve_tree(graph: SteinerGraph, tree: Mask) -> Mask:
    """Return a tree that costs no more than the given one, and that no move of the local search improves."""
    search = _new_search(graph, tree.copy())
    while _try_all_moves(graph, search):
        pass
    return search.tree


def _new_search(graph: SteinerGraph, tree: Mask) -> _Search:
    num_nodes = len(graph.node_cost)
    return _Search(
        tree=tree,
        degree=np.bincount(graph.ends[tree].ravel(), minlength=num_nodes).astype(np.int32),
        heap=new_heap(num_nodes),
        distance=np.full(num_nodes, np.inf),
        last_arc=np.empty(num_nodes, np.int32),
        reached=np.empty(num_nodes, np.int32),
        changed=np.empty(2 * num_nodes, np.int32),
        component=np.full(num_nodes, NONE, np.int32),
        labelled=np.empty(num_nodes, np.int32),
        num_unscanned=np.zeros(num_nodes, np.int32),
        counts=np.zeros(3, np.int32),
    )


@kernel
def _grow_tree(graph: SteinerGraph, search: _Search, start: int) -> int:
    """Run the shortest-path heuristic as one Dijkstra search, and return the number of terminals that it connects."""
    only_component = as_int64(0)
    _label(search, start, only_component)
    num_sources = 0
    num_connected = 1
    num_terminals = 0
    for is_terminal in graph.is_terminal:
        num_terminals += is_terminal
    while num_connected < num_terminals:
        for node in search.labelled[num_sources : search.counts[NUM_LABELLED]]:
            _reach(search, as_int64(node), -graph.node_cost[node], as_int64(NONE))
        num_sources = as_int64(search.counts[NUM_LABELLED])
        terminal = _nearest_target(graph, search, only_component, np.inf)
        if terminal == NONE:
            break
        _add_path(graph, search, terminal, only_component, only_component)
        _label(search, terminal, only_component)
        num_connected += 1
    return num_connected


@kernel
def _try_all_moves(graph: SteinerGraph, search: _Search) -> bool:
    """Try each move once, keep those that lower the cost, and return whether there was one."""
    has_improved = False
    for node in range(len(graph.node_cost)):
        if search.degree[node] == 0 or not _is_key_vertex(graph, search, node):
            continue
        has_improved |= _try_move(graph, search, node, as_int64(ALL_ARCS))
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            if search.tree[graph.edge[arc]] and search.degree[node] > 1 and _is_key_vertex(graph, search, node):
                has_improved |= _try_move(graph, search, node, as_int64(arc))
    return has_improved


@helper
def _try_move(graph: SteinerGraph, search: _Search, node: int, chosen_arc: int) -> bool:
    """Replace the key path that begins with the arc, or all key paths at the node. Undo that unless it saves cost."""
    saving = 0.0
    for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
        if search.tree[graph.edge[arc]] and chosen_arc in (as_int64(arc), as_int64(ALL_ARCS)):
            saving += _remove_key_path(graph, search, as_int64(arc))
    if chosen_arc != ALL_ARCS or graph.is_terminal[node]:
        _label(search, node, as_int64(search.counts[NUM_LABELLED]))
    else:
        saving += graph.node_cost[node]

    num_components = as_int64(search.counts[NUM_LABELLED])
    largest = _label_components(graph, search)
    is_connected = True
    for component in range(num_components):
        if component != largest and is_connected:
            saving -= _connect_component(graph, search, component, largest, saving)
            is_connected = saving > -np.inf

    if saving <= 0:
        for edge in search.changed[: search.counts[NUM_CHANGED]]:
            _toggle(graph, search, as_int64(edge))
    for labelled in search.labelled[: search.counts[NUM_LABELLED]]:
        search.component[labelled] = NONE
    search.counts[NUM_CHANGED] = 0
    search.counts[NUM_LABELLED] = 0
    return saving > 0


@helper
def _remove_key_path(graph: SteinerGraph, search: _Search, arc: int) -> float:
    """Remove the key path that begins with the arc, give its far end a new component, and return its inner cost."""
    cost = 0.0
    while True:
        node = as_int64(graph.head[arc])
        is_end = _is_key_vertex(graph, search, node)
        cost += graph.edge_cost[graph.edge[arc]]
        _change(graph, search, as_int64(graph.edge[arc]))
        if is_end:
            _label(search, node, as_int64(search.counts[NUM_LABELLED]))
            return cost
        cost += graph.node_cost[node]
        arc = as_int64(graph.arc_start[node])
        while not search.tree[graph.edge[arc]]:
            arc += 1


@helper
def _label_components(graph: SteinerGraph, search: _Search) -> int:
    """Label the components by simultaneous breadth-first searches, until only one is unfinished. Return that one."""
    num_unfinished = as_int64(search.counts[NUM_LABELLED])
    for component in range(num_unfinished):
        search.num_unscanned[component] = 1
    position = 0
    while num_unfinished > 1:
        node = search.labelled[position]
        position += 1
        component = as_int64(search.component[node])
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            if search.tree[graph.edge[arc]] and search.component[graph.head[arc]] == NONE:
                _label(search, as_int64(graph.head[arc]), component)
                search.num_unscanned[component] += 1
        search.num_unscanned[component] -= 1
        if search.num_unscanned[component] == 0:
            num_unfinished -= 1
    graph.steps[0] += position
    return as_int64(search.component[search.labelled[position]])


@helper
def _connect_component(graph: SteinerGraph, search: _Search, component: int, largest: int, max_cost: float) -> float:
    """Join the component to the nearest other one, and return the inner cost of the path.

    Return infinity if that cost would not be below ``max_cost``.
    """
    for node in search.labelled[: search.counts[NUM_LABELLED]]:
        if search.component[node] == component:
            _reach(search, as_int64(node), -graph.node_cost[node], as_int64(NONE))
    target = _nearest_target(graph, search, component, max_cost)
    cost = np.inf
    if target != NONE:
        cost = search.distance[target]
        joined = largest if search.component[target] == NONE else as_int64(search.component[target])
        _add_path(graph, search, target, component, joined)
        for node in search.labelled[: search.counts[NUM_LABELLED]]:
            if search.component[node] == component:
                search.component[node] = joined

    clear(search.heap)
    for node in search.reached[: search.counts[NUM_REACHED]]:
        search.distance[node] = np.inf
    search.counts[NUM_REACHED] = 0
    return cost


@helper
def _nearest_target(graph: SteinerGraph, search: _Search, component: int, max_cost: float) -> int:
    """Continue Dijkstra's algorithm from the component up to a node that the tree must contain, and return that node.

    Return NONE if every path to such a node has an inner cost of at least ``max_cost``.
    """
    while search.heap.item[SIZE] > 0:
        node = pop(search.heap)
        graph.steps[0] += 1
        is_needed = graph.is_terminal[node] or search.degree[node] > 0 or search.component[node] != NONE
        if is_needed and search.component[node] != component:
            return node
        cost_so_far = search.distance[node] + graph.node_cost[node]
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            head = as_int64(graph.head[arc])
            distance = cost_so_far + graph.edge_cost[graph.edge[arc]]
            if distance < min(max_cost, search.distance[head]) and search.component[head] != component:
                _reach(search, head, distance, as_int64(arc))
    return as_int64(NONE)


@helper
def _add_path(graph: SteinerGraph, search: _Search, target: int, source_component: int, new_component: int) -> None:
    """Add the path that the search has found to the target, and put its inner nodes into ``new_component``."""
    node = target
    while True:
        arc = search.last_arc[node]
        _change(graph, search, as_int64(graph.edge[arc]))
        node = as_int64(graph.head[graph.reverse[arc]])
        if search.component[node] == source_component:
            return
        _label(search, node, new_component)


@inlined
def _is_key_vertex(graph: SteinerGraph, search: _Search, node: int) -> bool:
    return bool(graph.is_terminal[node] or search.degree[node] != 2)


@inlined
def _reach(search: _Search, node: int, distance: float, arc: int) -> None:
    if search.distance[node] == np.inf:
        search.reached[search.counts[NUM_REACHED]] = node
        search.counts[NUM_REACHED] += 1
    search.distance[node] = distance
    search.last_arc[node] = arc
    push(search.heap, node, distance)


@inlined
def _label(search: _Search, node: int, component: int) -> None:
    search.component[node] = component
    search.labelled[search.counts[NUM_LABELLED]] = node
    search.counts[NUM_LABELLED] += 1


@inlined
def _change(graph: SteinerGraph, search: _Search, edge: int) -> None:
    """Add or remove the edge, and record that so that it can be undone."""
    _toggle(graph, search, edge)
    search.changed[search.counts[NUM_CHANGED]] = edge
    search.counts[NUM_CHANGED] += 1


@inlined
def _toggle(graph: SteinerGraph, search: _Search, edge: int) -> None:
    change = -1 if search.tree[edge] else 1
    search.tree[edge] = not search.tree[edge]
    search.degree[graph.ends[edge, 0]] += change
    search.degree[graph.ends[edge, 1]] += change
