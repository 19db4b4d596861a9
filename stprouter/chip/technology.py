"""What a LEF says: layers, vias and cells. Lengths are whole numbers, PER_MICRON to the micron."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from stprouter.base.errors import InputError

PER_MICRON = 80_000  # half a unit of any database that LEF allows is a whole number of these

Rect = tuple[int, int, int, int]  # x0, y0, x1, y1
Figure = tuple[int, int, int, int, int]  # a level, and a rectangle on it

# x' = a x + b y and y' = c x + d y
ORIENTATIONS = {
    "N": (1, 0, 0, 1),
    "W": (0, -1, 1, 0),
    "S": (-1, 0, 0, -1),
    "E": (0, 1, -1, 0),
    "FN": (-1, 0, 0, 1),
    "FW": (0, 1, 1, 0),
    "FS": (1, 0, 0, -1),
    "FE": (0, -1, -1, 0),
}


def microns(length: float) -> float:
    return round(float(length) / PER_MICRON, 6)


def ordered(x0: int, y0: int, x1: int, y1: int) -> Rect:
    return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)


def placed(figures: tuple[Figure, ...] | list[Figure], x: int, y: int, orientation: str = "N") -> list[Figure]:
    """The figures turned about their origin, and then moved."""
    if orientation == "N":
        return [(level, x0 + x, y0 + y, x1 + x, y1 + y) for level, x0, y0, x1, y1 in figures]
    a, b, c, d = ORIENTATIONS[orientation]
    return [
        (level, *ordered(a * x0 + b * y0 + x, c * x0 + d * y0 + y, a * x1 + b * y1 + x, c * x1 + d * y1 + y))
        for level, x0, y0, x1, y1 in figures
    ]


class WideRule(NamedTuple):
    """Metal wider than `width` keeps `spacing` from what runs beside it for longer than `run`."""

    width: int
    run: int
    spacing: int


@dataclass
class Layer:
    """A routing or a cut layer. Its place among those, from the bottom up, is its *level*."""

    name: str
    cut: bool = False
    vertical: bool = False
    width: int = 0  # of a wire
    least_width: int = 0
    spacing: int = 0
    wide: list[WideRule] = field(default_factory=list)
    area: int | None = None
    pitch: int = 0
    offset: int | None = None
    resistance: float = 0.0  # of a square

    @property
    def most_spacing(self) -> int:
        return max([self.spacing, *(rule.spacing for rule in self.wide)])

    @property
    def reach(self) -> int:
        """Metal further than this from a shape has no say in its spacing or width."""
        return max([self.spacing, self.width, *(rule.spacing + rule.width for rule in self.wide)])


class Via(NamedTuple):
    name: str
    figures: tuple[Figure, ...]
    default: bool = False
    definition: str = ""  # for the VIAS of a DEF, if it is made from a rule and no file defines it

    @property
    def levels(self) -> tuple[int, int]:
        """The lowest and the highest."""
        return min(self.figures)[0], max(self.figures)[0]


class ViaRule(NamedTuple):
    """A via of one cut can be generated from this."""

    name: str
    levels: tuple[int, int, int]
    cut_size: tuple[int, int]
    enclosures: tuple[int, int, int, int]  # below in x and y, and above


@dataclass
class Macro:
    """A cell type, with its lower left corner at the origin."""

    name: str
    size: tuple[int, int] = (0, 0)
    pins: dict[str, list[Figure]] = field(default_factory=dict)
    supplies: set[str] = field(default_factory=set)  # its power and ground pins
    obstructions: list[Figure] = field(default_factory=list)
    fault: InputError | None = None  # what makes it unusable; a library may hold cells for other layers


@dataclass
class Technology:
    layers: list[Layer] = field(default_factory=list)
    levels: dict[str, int | None] = field(default_factory=dict)  # None for wells, implants and the like
    vias: dict[str, Via] = field(default_factory=dict)
    via_rules: list[ViaRule] = field(default_factory=list)
    macros: dict[str, Macro] = field(default_factory=dict)
    wire_rules: dict[str, dict[int, int]] = field(default_factory=dict)  # a non-default rule -> level -> width
    grid: int = 0  # for manufacturing

    @property
    def metals(self) -> list[int]:
        return [level for level, layer in enumerate(self.layers) if not layer.cut]
