"""Which boxes counting.py settles. This stands apart because that module loads numba."""

import numpy as np

from stprouter.graph.problem import Problem

MOST_NODES = 100


def is_tiny(problem: Problem) -> bool:
    """All wire within the layers must weigh the same, and so must all vias."""
    if (
        not (problem.lattice and problem.lattice.has_unreserved_layer and problem.num_nodes <= MOST_NODES)
        or problem.has_shared_resources
    ):
        return False
    edges = np.delete(problem.weight, problem.vias)[problem.num_nodes :]
    uniform = len(set(edges)) == 1 and len(set(problem.weight[problem.vias])) <= 1
    return bool(uniform and edges[0] > 0 and not problem.weight[: problem.num_nodes].any())
