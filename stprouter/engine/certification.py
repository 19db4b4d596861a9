"""Turning a proof by search into one that `check` can confirm."""

from stprouter.engine.lagrangian.certificate import certificate_of
from stprouter.engine.run import Run
from stprouter.engine.state import SearchState


def write_out_proof(run: Run, state: SearchState) -> None:
    snapshot = state.snapshot()
    if state.is_solved and certificate_of(snapshot)[1] == "search":
        from stprouter.engine.methods.branch_and_price import branching_proof  # loads numba

        with run.statistics.timing("certificate"):
            if witness := branching_proof(snapshot, run.deadline, run.options.certify):
                state.raise_bound(witness.bound, witness=witness)
