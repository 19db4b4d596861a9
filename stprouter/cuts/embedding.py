"""Draw any graph in the plane with the pins of one net on a common face, if that is possible.

Add an apex, which is a new node with an edge to each pin. The graph can be drawn with all pins on one face exactly if
the graph with the apex is planar. The edges of the apex then split that face into one part between each two consecutive
pins. These parts are the dual terminals of `planar_dual.py`. The planarity test is the left-right test of networkx.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.graph.problem import Problem

APEX = -1
MAX_EDGES = 20_000  # A larger graph is not tested, because the test of each net would take seconds.


class Faces(NamedTuple):
    """The faces of a drawing. The first are the dual terminals, one for each pin, in their cyclic order."""

    num_faces: int
    sides: Ints  # A row for each edge that has two different faces: these faces, and the edge's number from 0.


def faces_around_pins(problem: Problem, net: int) -> Faces | None:
    """Return the faces of a drawing that has all pins of the net on one face, or None if there is no such drawing.

    Each pin must be a single node. Only the connected component of the pins is drawn.
    """
    if len(problem.ends) > MAX_EDGES:
        return None
    pins = tuple(int(nodes[0]) for nodes in problem.pins(net))
    return _faces(problem.ends.astype(np.int32).tobytes(), pins)


@lru_cache(maxsize=512)
def _faces(packed_ends: bytes, pins: tuple[int, ...]) -> Faces | None:
    """Compute `faces_around_pins`. The edges come as bytes, so that they can be a key of the cache."""
    import networkx as nx

    ends = np.frombuffer(packed_ends, np.int32).reshape(-1, 2).tolist()
    graph: Any = nx.from_edgelist(ends)
    graph.add_nodes_from(pins)
    component = nx.node_connected_component(graph, pins[0])
    if not component.issuperset(pins):
        return None
    graph.remove_nodes_from(set(graph) - component)
    graph.add_edges_from((APEX, pin) for pin in pins)
    embedding: Any
    is_planar, embedding = nx.check_planarity(graph)
    if not is_planar:
        return None

    # Each direction of an edge lies on exactly one face. The faces at the apex are numbered first.
    face_of_arc: dict[tuple[int, int], int] = {}
    num_faces = 0
    arcs_from_apex = [(APEX, pin) for pin in embedding.neighbors_cw_order(APEX)]
    for arc in [*arcs_from_apex, *embedding.edges]:
        if arc not in face_of_arc:
            arcs_of_face: set[tuple[int, int]] = set()
            embedding.traverse_face(*arc, mark_half_edges=arcs_of_face)
            face_of_arc |= dict.fromkeys(arcs_of_face, num_faces)
            num_faces += 1

    sides = []
    for edge, (one, other) in enumerate(ends):
        if one in component and face_of_arc[one, other] != face_of_arc[other, one]:
            sides.append((face_of_arc[one, other], face_of_arc[other, one], edge))
    return Faces(num_faces, np.array(sides, np.int32))
