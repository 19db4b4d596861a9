"""Turning a proof by search into one that `check` can confirm."""

from stprouter.search.prices.certificate import certificate_of
from stprouter.search.runtime.ledger import Ledger
from stprouter.search.solving.run import Run


def write_out_proof(run: Run, ledger: Ledger) -> None:
    findings = ledger.read()
    if ledger.settled and certificate_of(findings)[1] == "search":
        from stprouter.search.exact.branching import branching_proof  # loads numba

        with run.statistics.timing("certificate"):
            if witness := branching_proof(findings, run.clock, run.options.certify):
                ledger.raise_bound(witness.bound, witness=witness)
