"""The sizes and names that a layout is made with. Lengths are in nanometres."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from stprouter.base.errors import InputError, quoted
from stprouter.model.box import Box

PER_MICRON = 1000
LARGEST = 2**31 - 1  # coordinates have 32 bits in both formats
MAX_GDS = 32_767  # of a layer, and of a datatype

Given = Sequence[Any] | str | None  # a list, or one string with commas


@dataclass(frozen=True)
class Style:
    """What the user asks for, as typed; docs/export.md has the meanings."""

    pitch: Given = None
    width: Given = None
    layer_names: Given = None
    cut_names: Given = None
    via_names: Given = None
    gds_layers: Given = None


@dataclass(frozen=True)
class Process:
    steps: tuple[int, int]  # from column to column, and from row to row
    pitches: list[int]
    widths: list[int]
    metals: list[str]
    cuts: list[str]
    vias: list[str]
    gds: list[tuple[int, int]]  # the layer and the datatype of metal, via, metal and so on

    def cut_width(self, layer: int) -> int:
        return min(self.widths[layer : layer + 2])


def process_of(box: Box, style: Style) -> Process:
    pitches = _sizes("--pitch", [1] if style.pitch is None else style.pitch, box.depth, 1)
    across = ([own for own, way in zip(pitches, box.layers, strict=True) if axis in way] for axis in "vh")
    x, y = (max(own or pitches) for own in across)  # all layers share one grid
    if max(x * (box.width + 2), y * (box.height + 2)) > LARGEST:
        raise InputError(f"--pitch must keep the box within {LARGEST // PER_MICRON:,} microns")
    halves = [2 * max(1, round(min(own, x, y) / 4)) for own in pitches]
    widths = halves if style.width is None else _sizes("--width", style.width, box.depth, 2)
    for width, pitch in zip(widths, pitches, strict=True):
        if width >= (room := min(pitch, x, y)):
            raise InputError(f"--width must be below the pitch of {room / PER_MICRON}, or wires would touch")
    metals = _names("--layer-names", style.layer_names, [f"metal{z + 1}" for z in range(box.depth)], "layer")
    plain = [f"via{z}" for z in range(1, box.depth)]
    while set(plain) & set(metals):
        plain = [name + "_cut" * (name in metals) for name in plain]
    cuts = _names("--cut-names", style.cut_names, plain, "pair of layers")
    if shared := set(cuts) & set(metals):
        raise InputError(f"--cut-names: {min(shared)} is the name of a metal layer")
    vias = _names("--via-names", style.via_names, [f"VIA{z}_{z + 1}" for z in range(1, box.depth)], "pair of layers")
    return Process((x, y), pitches, widths, metals, cuts, vias, _gds(style.gds_layers, 2 * box.depth - 1))


def _words(given: Sequence[Any] | str) -> list[str]:
    return given.replace(",", " ").split() if isinstance(given, str) else list(map(str, given))


def _sizes(option: str, given: Sequence[Any] | str, depth: int, step: int) -> list[int]:
    if len(words := _words(given)) not in (1, depth):
        raise InputError(f"{option} needs one size for all layers, or {depth}, one for each")
    sizes = []
    for word in words:
        try:
            size = float(word) * PER_MICRON
        except ValueError:
            size = math.nan
        if not 0 < size <= LARGEST:
            raise InputError(
                f"{option} must be above 0 and within {LARGEST // PER_MICRON:,} microns, not {quoted(word)}"
            )
        if not math.isclose(size / step, round(size / step)):
            raise InputError(f"{option} must be a multiple of {step / PER_MICRON} microns, not {word}")
        sizes.append(round(size))
    return sizes * (depth // len(sizes))


def _names(option: str, given: Given, defaults: list[str], each: str) -> list[str]:
    names = defaults if given is None else _words(given)
    if not len(set(names)) == len(names) == len(defaults):
        raise InputError(f"{option} needs {len(defaults)} different names, one for each {each}")
    if not all(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and name.upper() != "NEW" for name in names):
        raise InputError(f"{option} takes names of letters, digits and _ that start with a letter")
    return names


def _gds(given: Given, count: int) -> list[tuple[int, int]]:
    words = _words(range(1, count + 1) if given is None else given)
    found = [re.fullmatch(r"([0-9]{1,5})(?:[/:]([0-9]{1,5}))?", word) for word in words]
    pairs = [(int(own[1]), int(own[2] or 0)) for own in found if own]
    if not len(words) == len(set(pairs)) == count or max(map(max, pairs)) > MAX_GDS:
        wanted = f"{count} different layers up to {MAX_GDS}: metal, via, metal..."
        raise InputError(f"--gds-layers needs {wanted} Each is a whole number, or LAYER/DATATYPE as in 68/20")
    return pairs
