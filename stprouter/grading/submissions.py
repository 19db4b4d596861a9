"""Read and check the routings that are to be graded. A file with any fault only costs its own row."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from stprouter.base.errors import InputError, counted
from stprouter.checker.supplied_routing import RoutingChecker
from stprouter.formats.files import read_text
from stprouter.formats.result_reader import parse_routing_text
from stprouter.grading.files import RoutingFile
from stprouter.model.box import Box, Instance
from stprouter.model.result import Routing

# A file is not read if it is larger than the sum of these, because parsing it could take minutes and gigabytes.
BYTES_FOR_ANY_ROUTING = 2**24
BYTES_PER_NET_AND_NODE = 200


class Figures(NamedTuple):
    """The exact figures of a legal routing, as the checker has computed them."""

    cost: Fraction
    length: int
    vias: int
    tracks: int | None  # None unless the instance is a channel

    @property
    def rank(self) -> tuple[int, Fraction]:
        """The key by which routings are compared: fewer tracks are better, and then a lower cost."""
        return self.tracks or 0, self.cost


@dataclass(frozen=True)
class Submission:
    """A file that has been checked, but not yet compared with the best routing."""

    file: str
    verdict: str  # "legal", "illegal" or "unreadable"
    message: str | None = None  # what is wrong, unless the routing is legal
    figures: Figures | None = None  # None unless the routing is legal


def check_submissions(checker: RoutingChecker, files: Iterable[RoutingFile]) -> tuple[list[Submission], Routing | None]:
    """Check each file. Return the outcomes, and the best legal routing, or None if none is legal.

    Only that routing is kept, so the memory does not grow with the number of files.
    """
    submissions = []
    best_routing = None
    best_figures = None
    for file in files:
        try:
            routing = _read(file, checker.instance)
            submission = check_submission(checker, str(file.path), routing)
        except (InputError, MemoryError) as error:
            submissions.append(Submission(str(file.path), "unreadable", _error_text(error)))
            continue
        submissions.append(submission)
        figures = submission.figures
        if figures and (best_figures is None or figures.rank < best_figures.rank):
            best_routing = routing
            best_figures = figures
    return submissions, best_routing


def check_submission(checker: RoutingChecker, file: str, routing: Routing) -> Submission:
    """Return the outcome for one routing. It is legal exactly if `stprouter check --box` passes it."""
    verdict, wiring = checker.check(routing)
    if not verdict.ok:
        return Submission(file, "illegal", _faults_text(verdict.faults, routing))
    instance = routing.sized_instance(checker.instance)
    tracks = instance.tracks if isinstance(instance, Box) and instance.channel else None
    return Submission(file, "legal", figures=Figures(Fraction(wiring.cost), wiring.length, wiring.vias, tracks))


def _read(file: RoutingFile, instance: Instance) -> Routing:
    """Return the routing in a file. Raise InputError if there is none."""
    if file.error:
        raise InputError(file.error)
    _check_size(file.path, instance)
    text = read_text(file.path)
    if not text.strip():
        raise InputError("the file is empty")
    return parse_routing_text(text, file.path, instance)


def _check_size(path: Path, instance: Instance) -> None:
    """Raise InputError if the file is far larger than any routing of the instance needs to be."""
    nodes = instance.width * instance.height * instance.depth if isinstance(instance, Box) else instance.nodes
    limit = BYTES_FOR_ANY_ROUTING + BYTES_PER_NET_AND_NODE * len(instance.nets) * nodes
    size = os.path.getsize(path) if os.path.isfile(path) else 0
    if size > limit:
        raise InputError(f"the file has {size:,} bytes, which is far too many for a routing of this instance")


def _error_text(error: InputError | MemoryError) -> str:
    """Return why a file could not be read. The row already has the name of the file."""
    if isinstance(error, MemoryError):
        return "there is not enough memory to check this file"
    return f"line {error.line}: {error.cause}" if error.line else error.cause


def _faults_text(faults: list[str], routing: Routing) -> str:
    """Return the first fault, and the number of the others."""
    first, *others = faults
    if not routing.faults and not any(routing.nets.values()):
        return "the routing has no wires"
    return f"{first}; and {counted(len(others), 'more fault')}" if others else first
