"""The manufacturing process that a layout is drawn for: the sizes and the names of its layers.

Lengths are in database units, which are nanometres. The *levels* number the metal and the cut layers together, from the
bottom: the metal layer k is the level 2k, and the cut layer above it is the level 2k + 1.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from stprouter.base.errors import InputError, quoted
from stprouter.model.box import Box

UNITS_PER_MICRON = 1000
MAX_COORDINATE = 2**31 - 1  # Coordinates have 32 bits in both DEF and GDSII.
MAX_MICRONS = MAX_COORDINATE // UNITS_PER_MICRON
MAX_GDS_NUMBER = 32_767  # The largest number of a GDSII layer or datatype.
DEFAULT_PITCH_MICRONS = 1

OptionValues = Sequence[Any] | str  # A list of values, or one string with commas or spaces between them.


@dataclass(frozen=True)
class ExportOptions:
    """The options of an export, as the user gave them. None selects the default.

    Attributes:
        pitch: The distance between tracks in microns, either for all layers or for each layer.
        width: The width of a wire in microns, either for all layers or for each layer.
        layer_names: The names of the metal layers in DEF.
        cut_names: The names of the cut layers in DEF.
        via_names: The names of the vias in DEF.
        gds_layers: The GDSII layer of each level, written as LAYER or as LAYER/DATATYPE.
    """

    pitch: OptionValues | None = None
    width: OptionValues | None = None
    layer_names: OptionValues | None = None
    cut_names: OptionValues | None = None
    via_names: OptionValues | None = None
    gds_layers: OptionValues | None = None


@dataclass(frozen=True)
class Process:
    """The validated sizes and names. Each list starts at the lowest layer.

    Attributes:
        column_pitch: The distance between two columns of the grid, which all layers share.
        row_pitch: The distance between two rows of the grid.
        pitches: The pitch that the user gave for each metal layer.
        widths: The width of a wire on each metal layer. It is even, so that half of it is an integer.
        metal_names: The name of each metal layer.
        cut_names: The name of the cut layer between each two adjacent metal layers.
        via_names: The name of the via between each two adjacent metal layers.
        gds_layers: The GDSII layer and datatype of each level.
    """

    column_pitch: int
    row_pitch: int
    pitches: list[int]
    widths: list[int]
    metal_names: list[str]
    cut_names: list[str]
    via_names: list[str]
    gds_layers: list[tuple[int, int]]

    def width_of_level(self, level: int) -> int:
        """Return the width of a shape on this level. A cut is as wide as the narrower of its two metal layers."""
        layer = level // 2
        if level == metal_level(layer):
            return self.widths[layer]
        return min(self.widths[layer], self.widths[layer + 1])


def metal_level(layer: int) -> int:
    """Return the level of a metal layer."""
    return 2 * layer


def via_levels(layer: int) -> range:
    """Return the levels of the lower metal, the cut and the upper metal of a via from this layer to the next."""
    return range(metal_level(layer), metal_level(layer + 1) + 1)


def make_process(box: Box, options: ExportOptions) -> Process:
    """Return the process for a box with layers. Raise InputError, with the option's name, for an invalid option."""
    given_pitch = [DEFAULT_PITCH_MICRONS] if options.pitch is None else options.pitch
    pitches = _parse_lengths("--pitch", given_pitch, box.depth, multiple_of=1)
    column_pitch = _grid_pitch(box, pitches, "v")
    row_pitch = _grid_pitch(box, pitches, "h")
    if max(column_pitch * (box.width + 2), row_pitch * (box.height + 2)) > MAX_COORDINATE:
        raise InputError(f"--pitch must keep the box within {MAX_MICRONS:,} microns")
    widths = _wire_widths(options.width, [min(pitch, column_pitch, row_pitch) for pitch in pitches])

    default_metal_names = [f"metal{number}" for number in range(1, box.depth + 1)]
    metal_names = _parse_names("--layer-names", options.layer_names, default_metal_names, one_for_each="layer")
    cut_names = _cut_names(options.cut_names, metal_names)
    default_via_names = [f"VIA{number}_{number + 1}" for number in range(1, box.depth)]
    via_names = _parse_names("--via-names", options.via_names, default_via_names, one_for_each="pair of layers")
    gds_layers = _parse_gds_layers(options.gds_layers, num_levels=2 * box.depth - 1)
    return Process(column_pitch, row_pitch, pitches, widths, metal_names, cut_names, via_names, gds_layers)


def _grid_pitch(box: Box, pitches: list[int], direction: str) -> int:
    """Return the distance between the grid lines that run in the direction "h" or "v".

    All layers share one grid. So this is the largest pitch of the layers with that direction, or of all layers if none
    has it.
    """
    matching = [pitch for pitch, allowed in zip(pitches, box.layers, strict=True) if direction in allowed]
    return max(matching, default=max(pitches))


def _wire_widths(given: OptionValues | None, min_distances: list[int]) -> list[int]:
    """Return the wire width of each layer, given the least distance between the centres of two wires on it.

    The default is half of that distance, rounded to an even number.
    """
    if given is None:
        widths = [2 * max(1, round(distance / 4)) for distance in min_distances]
    else:
        widths = _parse_lengths("--width", given, len(min_distances), multiple_of=2)
    for width, distance in zip(widths, min_distances, strict=True):
        if width >= distance:
            raise InputError(f"--width must be below the pitch of {distance / UNITS_PER_MICRON}, or wires would touch")
    return widths


def _cut_names(given: OptionValues | None, metal_names: list[str]) -> list[str]:
    """Return the names of the cut layers, which must differ from those of the metal layers."""
    defaults = []
    for number in range(1, len(metal_names)):
        name = f"via{number}"
        while name in metal_names:
            name += "_cut"
        defaults.append(name)
    cut_names = _parse_names("--cut-names", given, defaults, one_for_each="pair of layers")
    shared = set(cut_names) & set(metal_names)
    if shared:
        raise InputError(f"--cut-names: {min(shared)} is the name of a metal layer")
    return cut_names


def _words(given: OptionValues) -> list[str]:
    """Return the values of an option as a list of strings."""
    if isinstance(given, str):
        return given.replace(",", " ").split()
    return [str(value) for value in given]


def _parse_lengths(option: str, given: OptionValues, num_layers: int, multiple_of: int) -> list[int]:
    """Return a length in database units for each layer, from one length in microns for all layers or one for each."""
    words = _words(given)
    if len(words) not in (1, num_layers):
        raise InputError(f"{option} needs one size for all layers, or {num_layers}, one for each")
    lengths = [_parse_length(option, word, multiple_of) for word in words]
    return lengths * num_layers if len(lengths) == 1 else lengths


def _parse_length(option: str, word: str, multiple_of: int) -> int:
    """Convert a length in microns to database units, of which it must be a positive multiple of `multiple_of`."""
    try:
        length = float(word) * UNITS_PER_MICRON
    except ValueError:
        length = math.nan
    if not 0 < length <= MAX_COORDINATE:
        raise InputError(f"{option} must be above 0 and within {MAX_MICRONS:,} microns, not {quoted(word)}")
    multiples = length / multiple_of
    if not math.isclose(multiples, round(multiples)):
        raise InputError(f"{option} must be a multiple of {multiple_of / UNITS_PER_MICRON} microns, not {word}")
    return round(length)


def _parse_names(option: str, given: OptionValues | None, defaults: list[str], one_for_each: str) -> list[str]:
    """Return the given names, or else the defaults. There must be as many as there are defaults, all different."""
    names = defaults if given is None else _words(given)
    if len(names) != len(defaults) or len(set(names)) != len(names):
        raise InputError(f"{option} needs {len(defaults)} different names, one for each {one_for_each}")
    for name in names:
        is_keyword = name.upper() == "NEW"  # In the wiring of a net, it could not be told from the name of a via.
        if is_keyword or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
            raise InputError(f"{option} takes names of letters, digits and _ that start with a letter")
    return names


def _parse_gds_layers(given: OptionValues | None, num_levels: int) -> list[tuple[int, int]]:
    """Return the GDSII layer and datatype of each level. By default, the layers count from 1 and the datatype is 0."""
    if given is None:
        return [(level + 1, 0) for level in range(num_levels)]
    words = _words(given)
    pairs = []
    for word in words:
        match = re.fullmatch(r"(?P<layer>[0-9]{1,5})(?:[/:](?P<datatype>[0-9]{1,5}))?", word)
        if match:
            pairs.append((int(match["layer"]), int(match["datatype"] or 0)))
    is_complete = len(words) == num_levels and len(set(pairs)) == num_levels
    if not is_complete or any(max(pair) > MAX_GDS_NUMBER for pair in pairs):
        raise InputError(
            f"--gds-layers needs {num_levels} different layers up to {MAX_GDS_NUMBER}, in the order metal, via, metal "
            "and so on; each is a whole number, or LAYER/DATATYPE as in 68/20"
        )
    return pairs
