"""Turning a proof by search into one that `check` can confirm."""

from stprouter.engine.lagrangian.certificate import certificate_of
from stprouter.engine.run import Run
from stprouter.engine.state import Ledger


def write_out_proof(run: Run, ledger: Ledger) -> None:
    findings = ledger.read()
    if ledger.settled and certificate_of(findings)[1] == "search":
        from stprouter.engine.methods.branch_and_price import branching_proof  # loads numba

        with run.statistics.timing("certificate"):
            if witness := branching_proof(findings, run.clock, run.options.certify):
                ledger.raise_bound(witness.bound, witness=witness)
