"""The entry point of presolve, which tries each test for infeasibility that needs no search."""

from __future__ import annotations

from collections.abc import Collection

from stprouter.engine.presolve.connectivity import disconnected_nets
from stprouter.engine.presolve.crossing import prove_forced_crossing
from stprouter.engine.presolve.lines import prove_overfull_line
from stprouter.engine.snapshot import InfeasibilityProof
from stprouter.graph.problem import Problem
from stprouter.model.box import Box


def find_infeasibility(problem: Problem, left_out: Collection[str] = ()) -> InfeasibilityProof | None:
    """Return a proof that the problem has no routing, or None if presolve finds none.

    A disconnected net is reported first, unless it is named in `left_out`. Among the other proofs, the one that
    involves the fewest nets is chosen. If the result is None, each net of the problem can at least be routed alone.
    """
    for proof in disconnected_nets(problem):
        if proof.nets[0] not in left_out:
            return proof
    if not isinstance(problem.source, Box):
        return None
    box = problem.source.only(problem.names)
    attempts = (prove_overfull_line(problem, box), prove_forced_crossing(box))
    proofs = [proof for proof in attempts if proof is not None]
    return min(proofs, key=lambda proof: len(proof.nets), default=None)
