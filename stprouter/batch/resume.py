"""Decide whether a result of an earlier batch can be kept.

Each result file has a fingerprint of its instance, its search options and its time limit. A later batch compares that
with its own fingerprint, and solves the instance again only if it might get a different or a better answer.

The fingerprints in users' folders must stay valid, so the text that is hashed here must never change. That includes
the `repr` of `ModelOptions`, and hence the name of that class and the names of its fields.
"""

from __future__ import annotations

import hashlib
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stprouter.formats.files import name_file_in_errors
from stprouter.model.box import Instance
from stprouter.model.options import ModelOptions, Options
from stprouter.model.result import BatchRow

ResultData = dict[str, Any]  # a result, with the keys and values of its JSON file

FINAL_STOPS = ("proved", "gap", "finished")  # After these reasons to stop, more time would change nothing.


@dataclass(frozen=True)
class Fingerprint:
    """What a result was computed from. In the result file, the three fields are joined by slashes."""

    instance: str  # a digest of the model options and the input files
    search: str  # a digest of the search options, without the time limit and the number of threads
    time_limit: float  # in seconds, or infinity if there is no limit

    @classmethod
    def of(cls, instance: Instance, model: ModelOptions, options: Options) -> Fingerprint:
        """Return the fingerprint for solving an instance that was read with these model options."""
        instance_hash = hashlib.sha256(repr(model).encode())
        for path in instance.files:
            with name_file_in_errors(path):
                instance_hash.update(path.read_bytes())

        search_options = [options.method, options.solver, options.gap, options.seed]
        if options.certify:
            search_options.append("certify")
        search_hash = hashlib.sha256(repr(tuple(search_options)).encode())

        return cls(instance_hash.hexdigest()[:32], search_hash.hexdigest()[:16], options.time_limit or math.inf)

    @classmethod
    def parse(cls, text: str) -> Fingerprint:
        """Return the fingerprint that a result file holds. Raise ValueError if the text is not one."""
        instance, search, time_limit = text.split("/")
        return cls(instance, search, float(time_limit))

    def __str__(self) -> str:
        return f"{self.instance}/{self.search}/{self.time_limit:g}"


def read_earlier_result(path: Path, fingerprint: Fingerprint) -> ResultData | None:
    """Return the result in this file, or None if it is missing, damaged or for another instance."""
    try:
        data: ResultData = json.loads(path.read_bytes())
        earlier = Fingerprint.parse(data["fingerprint"])
        BatchRow.from_result("", "", data)  # This raises an error if a key that the batch needs is missing.
        _rank(data)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
    if earlier.instance == fingerprint.instance and earlier.time_limit > 0:
        return data
    return None


def is_up_to_date(earlier: ResultData, fingerprint: Fingerprint) -> bool:
    """Return whether an earlier result of the same instance makes a run with this fingerprint unnecessary.

    It does if it has the same search options, has an answer, was not interrupted, and either ended by itself or had at
    least as much time.
    """
    earlier_fingerprint = Fingerprint.parse(earlier["fingerprint"])
    if earlier_fingerprint.search != fingerprint.search:
        return False
    if earlier["status"] == "unknown" or earlier["stop"] == "interrupted":
        return False
    return earlier["stop"] in FINAL_STOPS or earlier_fingerprint.time_limit >= fingerprint.time_limit


def is_better(result: ResultData, other: ResultData) -> bool:
    """Return whether the first of two results for the same instance is strictly better than the second."""
    return _rank(result) < _rank(other)


def _rank(result: ResultData) -> tuple[float, ...]:
    """Return a sort key that prefers a proof, then a routing, then fewer tracks, and then a lower cost.

    The better result has the smaller key.
    """
    is_unproved = result["stop"] != "proved"
    is_unrouted = result["cost"] is None
    return is_unproved, is_unrouted, result["tracks"] or 0, result["cost"] or 0
