"""Replay a dual ascent, which bounds the Steiner tree of a net that has too many pins to be solved exactly.

The method is Wong's dual ascent for the directed cut formulation. Direct the tree away from its root pin. Every set of
nodes that contains another pin, but not the root, is then entered by an arc of the tree. Give each such cut a dual
variable y >= 0, so that no arc costs less than the sum of y over the cuts that it enters. Then the sum of all y is a
lower bound on the cost of the tree. What is left of the cost of an arc is its reduced cost.

An arc also pays for the node that it enters. The root is an artificial node with an arc to each node of the root pin,
so that the first node of the tree is paid for too.

Result files store a dual ascent under the key `moats`.
"""

import heapq

from stprouter.checker.steiner import SteinerProblem
from stprouter.checker.weighted_graph import NO_OWNER
from stprouter.model.certificates import DualAscent, InvalidCertificate


def dual_ascent_bound(problem: SteinerProblem, ascent: DualAscent, factor: int) -> int:
    """Return the lower bound on the cost of the net's tree that the steps of a dual ascent prove.

    The increases of the steps are multiplied by `factor`, which brings them to the scale of the graph's costs. They are
    not trusted: each is cut down to what keeps all reduced costs nonnegative.

    The argument needs every tree of the net to reach each pin that the ascent names. So raise InvalidCertificate unless
    each of them consists of exactly the available points of a pin of the net.
    """
    pins_of_net = [set(points) for points in problem.pins]
    pins = [set(points) for points in ascent.pins]
    if not all(pin in pins_of_net for pin in pins):
        raise InvalidCertificate("a dual ascent (`moats`) names something that is not a pin of its net")
    terminals = [problem.graph.nodes(pin) for pin in pins]
    dual = _DualSolution(problem, root=terminals[0])
    return sum(dual.ascend(terminals[pin], increase * factor) for pin, increase in ascent.steps)


class _DualSolution:
    """A feasible solution of the dual LP, which is kept as the reduced costs of the arcs."""

    def __init__(self, problem: SteinerProblem, root: list[int]) -> None:
        self._graph = problem.graph
        self._allowed_owners = (NO_OWNER, problem.net_number)
        # The reduced cost of the arc from the artificial root to each node of the root pin.
        self._root_arcs = {node: int(self._graph.node_cost[node]) for node in root}
        # The reduced cost of an arc, by its head and then by its tail. A head is added when a cut first contains it.
        self._arcs_into: dict[int, dict[int, int]] = {}

    def ascend(self, terminal: list[int], max_increase: int) -> int:
        """Raise the dual variables of the cuts around a terminal, and return by how much their sum has grown.

        Let d(v) be the distance from v to the terminal under the reduced costs. For each t from 0 up to the increase,
        the cut {v: d(v) <= t} is raised at the rate 1. An arc (u, v) enters those cuts for which d(v) <= t < d(u). By
        the triangle inequality, it thus loses no more than its reduced cost.
        """
        distances, increase = self._distances_to(terminal, max_increase)
        for head, distance in distances.items():
            if head in self._root_arcs:
                self._root_arcs[head] -= max(0, increase - distance)
            reduced_costs = self._arcs_into[head]
            for tail in reduced_costs:
                tail_distance = min(increase, distances.get(tail, increase))
                reduced_costs[tail] -= max(0, tail_distance - distance)
        return increase

    def _distances_to(self, terminal: list[int], max_increase: int) -> tuple[dict[int, int], int]:
        """Run Dijkstra's algorithm backward from a terminal. Return the distances found, and the feasible increase.

        No cut may contain the root, so the increase is the smaller of `max_increase` and the distance of the root. The
        distances include every node that is nearer than that.
        """
        increase = max_increase
        distances: dict[int, int] = {}
        queue = [(0, node) for node in sorted(terminal)]
        while queue and queue[0][0] < increase:
            distance, head = heapq.heappop(queue)
            if head in distances:
                continue
            distances[head] = distance
            if head in self._root_arcs:
                increase = min(increase, distance + self._root_arcs[head])
            if head not in self._arcs_into:
                self._arcs_into[head] = self._original_arcs_into(head)
            for tail, reduced_cost in self._arcs_into[head].items():
                if tail not in distances:
                    heapq.heappush(queue, (distance + reduced_cost, tail))
        return distances, increase

    def _original_arcs_into(self, head: int) -> dict[int, int]:
        """Return the full cost of each arc into a node, by its tail. Tails that another net owns are left out."""
        graph = self._graph
        head_cost = int(graph.node_cost[head])
        # Every arc has a reverse arc of the same cost, so the arcs out of the node serve as those into it.
        arcs = slice(graph.first_arc[head], graph.first_arc[head + 1])
        neighbours = zip(graph.arc_head[arcs].tolist(), graph.arc_cost[arcs].tolist(), strict=True)
        return {tail: cost + head_cost for tail, cost in neighbours if graph.owner[tail] in self._allowed_owners}
