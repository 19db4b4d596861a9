"""The options of reading and of solving, each declared once with its range."""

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

MODELS = ("knock-knee", "manhattan")
METHODS = ("auto", "branch-and-cut", "heuristic")
RELAXATIONS = ("cut", "partition", "joint", "tree")
FORMATS = ("yaml", "json", "channel", "rows", "columns", "csv", "tsv", "sb", "stepped", "infile", "grid")


def parse_layers(words: str | Sequence[str]) -> tuple[str, ...]:
    """Layer directions from `h,v` or a list, in any case."""
    if isinstance(words, str):
        words = re.findall(r"[^\s,;]+", words)
    layers = tuple(word.strip().lower().replace("vh", "hv") for word in words)
    for word, layer in zip(words, layers, strict=True):
        if layer not in DIRECTIONS:
            raise InputError(f"{quoted(word)} is no layer direction; write h, v or hv")
    if not 1 <= len(layers) <= MAX_LAYERS:
        raise InputError(f"a box with layers has 1 to {MAX_LAYERS} of them, as in h,v")
    return layers


@lru_cache(maxsize=1024)
def parse_cost(text: str, what: str) -> Fraction:
    """A weight or a via cost, exactly as its decimal digits say."""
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


@dataclass(frozen=True)
class ModelOptions:
    """What the user wants in place of the file's own model. None leaves the file's choice."""

    layers: tuple[str, ...] | None = None  # empty for knock-knee
    via_cost: Fraction | None = None
    tracks: int | str | None = None  # a count, or "min"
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
        _check_choice("model", model, (None, *MODELS))
        _check_choice("format", format, (None, *FORMATS))
        stack = None if layers is None else parse_layers(layers)
        if model is not None:
            implied = MANHATTAN if model == "manhattan" else ()
            if stack not in (None, implied):
                raise InputError(f"--model {model} contradicts --layers; give only one of them")
            stack = implied
        if tracks is not None:
            tracks = str(tracks).lower()
            if tracks != "min":
                if not re.fullmatch(r"0*[1-9][0-9]{0,8}", tracks):
                    raise InputError(f"--tracks takes a count from 1, or min, not {quoted(tracks)}")
                tracks = int(tracks)
        return cls(stack, None if via_cost is None else parse_cost(str(via_cost), "--via-cost"), tracks, format)


@dataclass(frozen=True)
class Options:
    """How to search."""

    method: str = "auto"
    solver: str = "cbc"
    time_limit: float = 60.0  # seconds; 0 is none
    gap: float = 0.0
    seed: int = 0
    threads: int | None = None  # None is all cores
    certify: bool = False  # spend any time on a proof that `check` can confirm
    relaxation: str | None = None  # for `bound`; None picks by the model

    def __post_init__(self) -> None:
        _check_choice("method", self.method, METHODS)
        _check_choice("relaxation", self.relaxation, (None, *RELAXATIONS))
        if not self.time_limit >= 0:
            raise InputError(f"the time limit must be 0 or more seconds, not {self.time_limit}")
        if not 0 <= self.gap <= 1:
            raise InputError(f"the gap is a fraction from 0 to 1 (0.01 is 1 %), not {self.gap}")
        if self.threads is not None and self.threads < 1:
            raise InputError(f"the number of threads must be 1 or more, not {self.threads}")


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_choice(what: str, value: str | None, choices: Sequence[str | None]) -> None:
    if value not in choices:
        raise InputError(f"unknown {what} {value!r}; choose from {', '.join(filter(None, choices))}")
