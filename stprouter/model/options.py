"""The user's options, with their defaults and their valid values. The commands and the Python API share them."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import MAX_LAYERS, MAX_NUMBER
from stprouter.model.box import DIRECTIONS, MANHATTAN
from stprouter.model.inequality import UserSeparator

MODELS = ("knock-knee", "manhattan")
METHODS = ("auto", "branch-and-cut", "heuristic")
RELAXATIONS = ("cut", "partition", "joint", "tree")
FORMATS = (
    "yaml",
    "json",
    "channel",
    "rows",
    "columns",
    "csv",
    "tsv",
    "sb",
    "stepped",
    "infile",
    "grid",
    "stp",
    "global",
)
# The names of the classes of inequalities in cuts/classes.py. The commands need them before that module is loaded.
CUT_CLASSES = (
    "cut",
    "partition",
    "degree",
    "critical",
    "via_crossing",
    "zero_half",
    "alternating_cycle",
    "matching",
    "matching_tree",
    "eared_cycle",
    "composition",
)


@dataclass(frozen=True)
class ModelOptions:
    """The options that override an input file. A field that is None leaves the choice to the file.

    A batch hashes the `repr` of this class into the fingerprints of its results. So changing the name of the class or
    of a field would keep earlier batches from resuming.

    Attributes:
        layers: The direction of each layer. The empty tuple selects the knock-knee model.
        via_cost: The cost of a via.
        tracks: The number of tracks of a channel, or "min" to minimise it.
        format: The format of the file, one of `FORMATS`.
    """

    layers: tuple[str, ...] | None = None
    via_cost: Fraction | None = None
    tracks: int | str | None = None
    format: str | None = None

    @classmethod
    def parse(
        cls,
        model: str | None = None,
        layers: str | Sequence[str] | None = None,
        via_cost: float | str | None = None,
        tracks: int | str | None = None,
        format: str | None = None,
    ) -> ModelOptions:
        """Return the options for these values, given as the user typed them. Raise InputError if one is not valid.

        `model` is a shorthand for `layers`: "manhattan" stands for `h,v`, and "knock-knee" for no layers.
        """
        _check_choice("model", model, (None, *MODELS))
        _check_choice("format", format, (None, *FORMATS))
        return cls(
            layers=_chosen_layers(model, layers),
            tracks=None if tracks is None else _parse_tracks(str(tracks)),
            via_cost=None if via_cost is None else parse_cost(str(via_cost), "--via-cost"),
            format=format,
        )


@dataclass(frozen=True)
class Options:
    """The options of a search. The constructor raises InputError for a value that is not valid.

    Attributes:
        method: One of `METHODS`.
        solver: The name of the LP solver.
        time_limit: The limit in seconds. Zero means that there is none.
        gap: The search stops once (cost - lower bound) / cost is at most this.
        seed: The seed of all random choices.
        threads: The number of threads. None means one for each core.
        certify: Whether to spend the remaining time on a certificate, after a proof that rests on the search.
        relaxation: The relaxation that `bound` solves, one of `RELAXATIONS`. None chooses it by the routing model.
        lagrangian: Whether Lagrangian multipliers may be used. If not, every bound comes from the cutting-plane LP.
        cuts: The classes of inequalities to separate, from `parse_cut_classes`. None leaves the choice to `relaxation`,
            and selects all classes in branch-and-cut.
        separators: The user's own separators, which run in every round of cutting planes.
    """

    method: str = "auto"
    solver: str = "cbc"
    time_limit: float = 60.0
    gap: float = 0.0
    seed: int = 0
    threads: int | None = None
    certify: bool = False
    relaxation: str | None = None
    lagrangian: bool = True
    cuts: tuple[str, ...] | None = None
    separators: tuple[UserSeparator, ...] = ()

    def __post_init__(self) -> None:
        _check_choice("method", self.method, METHODS)
        _check_choice("relaxation", self.relaxation, (None, *RELAXATIONS))
        # The next two comparisons are negated so that they also reject NaN.
        if not self.time_limit >= 0:
            raise InputError(f"the time limit must be 0 or more seconds, not {self.time_limit}")
        if not 0 <= self.gap <= 1:
            raise InputError(f"the gap is a fraction from 0 to 1 (0.01 is 1 %), not {self.gap}")
        if self.threads is not None and self.threads < 1:
            raise InputError(f"the number of threads must be 1 or more, not {self.threads}")
        if self.cuts is not None and self.relaxation is not None:
            raise InputError("--cuts takes the place of --relaxation; give only one of them")
        if self.relaxation == "tree" and not self.lagrangian:
            raise InputError("the relaxation `tree` needs Lagrangian multipliers; choose cut, partition or joint")
        if self.relaxation == "tree" and self.separators:
            raise InputError("the relaxation `tree` has no cutting planes; choose cut, partition or joint")
        if self.certify and not self.lagrangian:
            raise InputError("--certify needs Lagrangian multipliers, so it cannot be combined with --no-lagrangian")
        if self.certify and self.separators:
            raise InputError("a result that rests on your own inequalities cannot be certified")

    def check_for_solve(self) -> None:
        """Raise InputError if an option of branch-and-cut is given with another method. `bound` has no method."""
        if self.method == "branch-and-cut":
            return
        is_given = {"--no-lagrangian": not self.lagrangian, "--cuts": self.cuts, "a separator": self.separators}
        for option, value in is_given.items():
            if value:
                raise InputError(f"{option} needs --method branch-and-cut")


def parse_cut_classes(words: str | Sequence[str]) -> tuple[str, ...]:
    """Return the classes of inequalities that a string such as "cut,partition", or a list of words, names.

    They are in the order of `CUT_CLASSES`, and always include the Steiner cuts. Raise InputError for any other name.
    """
    if isinstance(words, str):
        words = re.findall(r"[^\s,;]+", words)
    names = {"cut"}
    for word in words:
        name = word.strip().lower().replace("-", "_")
        _check_choice("class of inequalities", name, CUT_CLASSES)
        names.add(name)
    return tuple(name for name in CUT_CLASSES if name in names)


def parse_layers(words: str | Sequence[str]) -> tuple[str, ...]:
    """Return the direction of each layer, from a string such as "h,v" or from a list of words.

    Case does not matter, and `vh` means `hv`. Raise InputError for any other word, or for too few or too many layers.
    """
    if isinstance(words, str):
        words = re.findall(r"[^\s,;]+", words)
    layers = []
    for word in words:
        direction = word.strip().lower().replace("vh", "hv")
        if direction not in DIRECTIONS:
            raise InputError(f"there is no layer direction {quoted(word)}; write h, v or hv")
        layers.append(direction)
    if not 1 <= len(layers) <= MAX_LAYERS:
        raise InputError(f"a box with layers has 1 to {MAX_LAYERS} of them, as in h,v")
    return tuple(layers)


@lru_cache(maxsize=1024)
def parse_cost(text: str, what: str) -> Fraction:
    """Return a weight or a cost as an exact decimal fraction of up to 17 digits, so that "0.1" gives 1/10.

    Raise InputError unless the text is a number from 0 to `MAX_NUMBER`. The message calls the value `what`.
    """
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{what} must be a number such as 2.5, not {quoted(text)}")
    if value < 0:
        raise InputError(f"{what} is negative ({text}); it must be 0 or more")
    if value > MAX_NUMBER:
        raise InputError(f"{what} is {text}; the limit is {MAX_NUMBER:,}")
    return Fraction(repr(value))


def cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _chosen_layers(model: str | None, layers: str | Sequence[str] | None) -> tuple[str, ...] | None:
    """Return the layers that `model` and `layers` select together, or None if neither is given."""
    given = None if layers is None else parse_layers(layers)
    if model is None:
        return given
    implied = MANHATTAN if model == "manhattan" else ()
    if given is not None and given != implied:
        raise InputError(f"--model {model} contradicts --layers; give only one of them")
    return implied


def _parse_tracks(text: str) -> int | str:
    """Return a positive number of tracks, or "min"."""
    text = text.lower()
    if text == "min":
        return text
    if not re.fullmatch(r"0*[1-9][0-9]{0,8}", text):
        raise InputError(f"--tracks takes a count from 1, or min, not {quoted(text)}")
    return int(text)


def _check_choice(option: str, value: str | None, choices: Sequence[str | None]) -> None:
    if value not in choices:
        names = [choice for choice in choices if choice is not None]
        raise InputError(f"unknown {option} {value!r}; choose from {', '.join(names)}")
