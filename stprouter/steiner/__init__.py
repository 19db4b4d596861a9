"""Find or bound the Steiner tree of one net.

The first pin of a net is its root, and the other pins are its sinks. A pin is a set of nodes, of which the tree must
contain one. Costs are arrays over the elements of the graph, that is over its nodes and its edges.

- ``dreyfus_wagner`` computes the cost of a minimum tree by dynamic programming over the sink sets of ``subsets``.
- ``dijkstra_steiner`` solves the same recursion as an A* search, with the lower bounds of ``future_costs``.
- ``shortest_path_heuristic`` finds a good tree for a net of any size.
- ``dual_ascent`` proves a lower bound for a net of any size.

``solver`` returns a tree and a lower bound for any net within a budget. For many pins it calls ``branch_and_bound``,
which combines ``reductions``, ``local_search``, ``pruned_program`` and ``primal_dual`` on the graph of ``instance``.
"""
