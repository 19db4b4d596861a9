"""The contents of the LEF files: layers, vias and macros.

All lengths are integers, with ``PER_MICRON`` units to the micron. The routing and cut layers are numbered together
from the bottom up, and the number of a layer is called its *level*.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from stprouter.base.errors import InputError

if TYPE_CHECKING:  # The rules need numpy, and the command line imports this module before it needs that.
    from stprouter.chip.drc.rule import Rule

RuleType = TypeVar("RuleType", bound="Rule")

PER_MICRON = 80_000  # With this resolution, half of any database unit that LEF allows is an integer.

Point = tuple[int, int]  # x, y
Rect = tuple[int, int, int, int]  # x0, y0, x1, y1, with x0 <= x1 and y0 <= y1
Figure = tuple[int, int, int, int, int]  # A rectangle on a layer: level, x0, y0, x1, y1

NO_SPACING = -1  # The spacing of a shape that states none of its own, and so follows the rules of its layer.

# Each orientation of DEF as the matrix (a, b, c, d) of the map x' = a x + b y, y' = c x + d y.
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
    """Return a length in microns, rounded to six decimals."""
    return round(float(length) / PER_MICRON, 6)


def rect_from_corners(x0: int, y0: int, x1: int, y1: int) -> Rect:
    """Return the rectangle with these two opposite corners, which may come in any order."""
    return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)


def figures_touch(one: Figure, other: Figure) -> bool:
    """Return whether two figures touch or overlap on the same level."""
    level, left, bottom, right, top = one
    other_level, x0, y0, x1, y1 = other
    return level == other_level and left <= x1 and x0 <= right and bottom <= y1 and y0 <= top


def place_figures(figures: Iterable[Figure], x: int, y: int, orientation: str = "N") -> list[Figure]:
    """Return the figures rotated or mirrored about the origin, and then moved by (x, y)."""
    if orientation == "N":
        return [(level, x0 + x, y0 + y, x1 + x, y1 + y) for level, x0, y0, x1, y1 in figures]
    a, b, c, d = ORIENTATIONS[orientation]
    return [
        (level, *rect_from_corners(a * x0 + b * y0 + x, c * x0 + d * y0 + y, a * x1 + b * y1 + x, c * x1 + d * y1 + y))
        for level, x0, y0, x1, y1 in figures
    ]


class FigureGroup(NamedTuple):
    """Fixed figures that a file states together, with the properties that they share."""

    figures: list[Figure]
    port: int = 0  # The PORT of a pin that they belong to. A signal may not pass from one port to another.
    spacing: int = NO_SPACING  # The distance that wires must keep from them, in place of the layer's rules.
    rule_width: int = 0  # The width that they count as in the spacing rules, or 0 for their real width.

    def placed(self, x: int, y: int, orientation: str = "N") -> FigureGroup:
        """Return the group with its figures rotated or mirrored about the origin, and then moved by (x, y)."""
        return self._replace(figures=place_figures(self.figures, x, y, orientation))


@dataclass
class Layer:
    """A routing layer or a cut layer."""

    name: str
    is_cut: bool = False  # Whether it is a cut layer.
    vertical: bool = False  # Whether its preferred direction is vertical.
    width: int = 0  # The default width of a wire.
    pitch: int = 0  # The distance between tracks, or 0 if the LEF gives none.
    offset: int | None = None  # The distance of the first track from the edge of the die.
    resistance: float = 0.0  # The sheet resistance, in ohms per square.
    rules: list[Rule] = field(default_factory=list)  # The design rules that the LEF states, in its order.
    tracks: list[range] = field(default_factory=list)  # The DEF's tracks in its preferred direction.

    @property
    def axis(self) -> int:
        """The axis along which its wires run: 0 for x and 1 for y."""
        return int(self.vertical)

    @property
    def reach(self) -> int:
        """The largest distance at which two shapes on this layer interact under some rule."""
        return max([self.width, *(rule.reach for rule in self.rules)])

    @property
    def allows_jogs(self) -> bool:
        """Whether its rules allow a wire to leave its track."""
        return all(rule.allows_jogs for rule in self.rules)

    def rules_of(self, rule_type: type[RuleType]) -> list[RuleType]:
        """Return this layer's rules of one class."""
        return [rule for rule in self.rules if isinstance(rule, rule_type)]


class Via(NamedTuple):
    """A via definition. Its figures are sorted, and are relative to the point at which it is placed."""

    name: str
    figures: tuple[Figure, ...]
    default: bool = False  # Whether the LEF marks it as DEFAULT.
    definition: str = ""  # For a via that we generated from a rule, the entry to add to the VIAS of the DEF.

    @property
    def levels(self) -> tuple[int, int]:
        """The lowest and the highest level on which it has a figure."""
        return min(self.figures)[0], max(self.figures)[0]


class ViaRule(NamedTuple):
    """A VIARULE GENERATE statement, from which a via with a single cut can be made."""

    name: str
    levels: tuple[int, int, int]  # The lower metal, the cut and the upper metal.
    cut_size: tuple[int, int]
    enclosures: tuple[int, int, int, int]  # By the lower metal in x and in y, and then by the upper metal.


@dataclass
class Macro:
    """A cell type. Its figures are shifted so that the lower left corner of its outline is the origin."""

    name: str
    size: tuple[int, int] = (0, 0)
    pins: dict[str, list[FigureGroup]] = field(default_factory=dict)
    supply_pins: set[str] = field(default_factory=set)  # The names of its POWER and GROUND pins.
    must_join: list[tuple[str, str]] = field(default_factory=list)  # Pairs of pins that are always on one net.
    obstructions: list[FigureGroup] = field(default_factory=list)
    error: InputError | None = None  # Raised only if a design uses the macro; a library may serve other layer stacks.


@dataclass
class Technology:
    """Everything that was read from the LEF files, and the vias and non-default rules that the DEF adds."""

    layers: list[Layer] = field(default_factory=list)  # Indexed by level.
    levels: dict[str, int | None] = field(default_factory=dict)  # By layer name; None for wells, implants and the like.
    vias: dict[str, Via] = field(default_factory=dict)
    via_rules: list[ViaRule] = field(default_factory=list)
    macros: dict[str, Macro] = field(default_factory=dict)
    non_default_rules: dict[str, dict[int, int]] = field(default_factory=dict)  # The wire width on each level.
    manufacturing_grid: int = 0
    narrow_obstructions: bool = True  # USEMINSPACING OBS: whether a macro's obstructions never count as wide metal.

    @property
    def metals(self) -> list[int]:
        """The levels of the routing layers, from the bottom up."""
        return [level for level, layer in enumerate(self.layers) if not layer.is_cut]
