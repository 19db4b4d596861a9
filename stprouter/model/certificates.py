"""The certificates of a result, as typed records. docs/results.md describes how each kind is written in a file.

`parse_certificate` checks the form of a certificate only. Whether it fits a box is for the checker to decide.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from stprouter.base.errors import quoted

Point = tuple[int, ...] | int  # The coordinates of a node in a box, or the number of a node in a network.
Resource = tuple[Point, ...]  # One node, or the two ends of an edge.


class InvalidCertificate(Exception):
    """The certificate is malformed, or its argument does not apply to the box."""


@dataclass(frozen=True)
class SpansCertificate:
    """Each net is at least as long as half the perimeter of the bounding box of its pins."""


@dataclass(frozen=True)
class DualAscent:
    """The steps of a dual ascent for one net, which the checker replays."""

    pins: list[list[Point]]  # The points of each pin, with the root first.
    steps: list[tuple[int, int]]  # The position of a pin, and the increase of the dual variables of its cuts.


@dataclass(frozen=True)
class LagrangianCertificate:
    """Lagrangian multipliers, which give a lower bound. All amounts are numerators over one denominator."""

    denominator: int
    multipliers: list[tuple[Resource, int]]  # A resource that is not listed has the multiplier 0.
    dual_ascents: dict[str, DualAscent] = field(default_factory=dict)  # For nets with too many pins for an exact tree.


@dataclass(frozen=True)
class ViaCertificate:
    """A Lagrangian bound with free vias, to which the checker adds the vias that the order of the pins forces."""

    lagrangian: LagrangianCertificate
    grid: tuple[int, ...] | None  # The width, the height and the number of layers.


@dataclass(frozen=True)
class Branch:
    """An inner node of a branch-and-bound tree.

    Its first child forbids the resource for these nets, and its second child forbids it for all other nets.
    """

    resource: Resource
    nets: frozenset[str]


@dataclass(frozen=True)
class BranchingCertificate:
    """A branch-and-bound tree in preorder, with a Lagrangian bound at each leaf."""

    nodes: list[Branch | LagrangianCertificate]


@dataclass(frozen=True)
class LineCertificate:
    """More nets must cross between two adjacent grid lines, or reach one grid line, than there is room for."""

    axis: str  # It is "x" for columns, and "y" for rows.
    first: int
    last: int  # It is equal to `first`, or one more.


@dataclass(frozen=True)
class NetCertificate:
    """The pins of one net cannot be joined, even if the other nets use nothing but their pins."""

    net: str


@dataclass(frozen=True)
class CrossingCertificate:
    """The pins of two nets alternate around a face of the only layer, so the nets would have to cross."""

    nets: tuple[str, str]
    face: tuple[int, ...] | None  # A step (x, y, dx, dy) along the face, or None for the boundary of the box.


@dataclass(frozen=True)
class ColumnsCertificate:
    """Every column of a channel carries a net from top to bottom, so no two nets can change places."""


@dataclass(frozen=True)
class TileCertificate:
    """Multipliers that bound the cost of a global routing, with the choices for the dual ascents of each net."""

    lagrangian: LagrangianCertificate
    margins: list[int]  # The tiles by which the net's window exceeds the bounding box of its pins.
    targets: list[int]  # The numerator of the tree cost at which its reduced-cost tests aim.
    ascents: list[int]  # The number of its dual ascents.


@dataclass(frozen=True)
class OverflowCertificate:
    """Multipliers of at most 1, which bound the total overflow of a global routing."""

    lagrangian: LagrangianCertificate


Certificate = (
    SpansCertificate
    | LagrangianCertificate
    | ViaCertificate
    | BranchingCertificate
    | LineCertificate
    | NetCertificate
    | CrossingCertificate
    | ColumnsCertificate
    | TileCertificate
    | OverflowCertificate
)
Fields = Mapping[str, Any]


def parse_certificate(data: object) -> Certificate:
    """Return the typed record of a certificate that is given as in a result file.

    Raise InvalidCertificate if a key is missing or has a value that its kind does not allow. Unknown keys are ignored,
    as everywhere in a result.
    """
    fields = _mapping(data, "the certificate")
    kind = _text(_required(fields, "kind"), "kind")
    if kind not in PARSERS:
        raise InvalidCertificate(f"its kind is {quoted(kind)}, but the known kinds are {', '.join(PARSERS)}")
    return PARSERS[kind](fields)


def _parse_lagrangian(fields: Fields) -> LagrangianCertificate:
    """Parse the kind `prices`. Files call the multipliers `prices`, and the dual ascents `moats`."""
    ascents = _mapping(fields.get("moats", {}), "moats")
    return LagrangianCertificate(
        denominator=_denominator(fields),
        multipliers=_multipliers(fields),
        dual_ascents={net: _parse_dual_ascent(ascent) for net, ascent in ascents.items()},
    )


def _parse_dual_ascent(data: object) -> DualAscent:
    fields = _mapping(data, "moats")
    pins = [[_point(point) for point in _list(pin, "pins")] for pin in _list(_required(fields, "pins"), "pins")]
    if not pins:
        raise InvalidCertificate("an entry of `moats` has no pins")
    steps = []
    for step in _list(_required(fields, "steps"), "steps"):
        pin, increase = _list(step, "steps", length=2)
        steps.append((_position(pin, len(pins), "steps"), _count(increase, "steps")))
    return DualAscent(pins, steps)


def _parse_vias(fields: Fields) -> ViaCertificate:
    grid = None
    if "grid" in fields:
        grid = tuple(_count(size, "grid", least=1) for size in _list(fields["grid"], "grid", length=3))
    return ViaCertificate(_parse_lagrangian(fields), grid)


def _parse_branching(fields: Fields) -> BranchingCertificate:
    """Parse the kind `branching`. A step with the key `at` is an inner node, and any other step is a leaf."""
    denominator = _denominator(fields)
    names = [_text(name, "nets") for name in _list(_required(fields, "nets"), "nets")]
    nodes: list[Branch | LagrangianCertificate] = []
    for data in _list(_required(fields, "steps"), "steps"):
        step = _mapping(data, "steps")
        if "at" not in step:
            nodes.append(LagrangianCertificate(denominator, _multipliers(step)))
            continue
        positions = _list(_required(step, "closed"), "closed")
        nets = frozenset(names[_position(position, len(names), "closed")] for position in positions)
        nodes.append(Branch(tuple(map(_point, _list(step["at"], "at"))), nets))
    return BranchingCertificate(nodes)


def _parse_line(fields: Fields) -> LineCertificate:
    axis = _text(_required(fields, "axis"), "axis")
    if axis not in ("x", "y"):
        raise InvalidCertificate(f"its axis is {quoted(axis)}, but an axis is x or y")
    first, last = (_count(line, "lines") for line in _list(_required(fields, "lines"), "lines", length=2))
    if last not in (first, first + 1):
        raise InvalidCertificate(f"its lines {first} and {last} are neither equal nor consecutive")
    return LineCertificate(axis, first, last)


def _parse_net(fields: Fields) -> NetCertificate:
    return NetCertificate(_text(_required(fields, "net"), "net"))


def _parse_crossing(fields: Fields) -> CrossingCertificate:
    one, other = (_text(name, "nets") for name in _list(_required(fields, "nets"), "nets", length=2))
    face = None
    if "face" in fields:
        face = tuple(_integer(value, "face") for value in _list(fields["face"], "face", length=4))
    return CrossingCertificate((one, other), face)


def _parse_tiles(fields: Fields) -> TileCertificate:
    def counts(key: str) -> list[int]:
        return [_count(number, key) for number in _list(_required(fields, key), key)]

    return TileCertificate(_parse_lagrangian(fields), counts("margins"), counts("targets"), counts("ascents"))


PARSERS: dict[str, Callable[[Fields], Certificate]] = {
    "spans": lambda _: SpansCertificate(),
    "prices": _parse_lagrangian,
    "vias": _parse_vias,
    "branching": _parse_branching,
    "line": _parse_line,
    "net": _parse_net,
    "crossing": _parse_crossing,
    "columns": lambda _: ColumnsCertificate(),
    "tiles": _parse_tiles,
    "overflow": lambda fields: OverflowCertificate(_parse_lagrangian(fields)),
}


def _denominator(fields: Fields) -> int:
    return _count(_required(fields, "denominator"), "denominator", least=1)


def _multipliers(fields: Fields) -> list[tuple[Resource, int]]:
    multipliers = []
    for entry in _list(_required(fields, "prices"), "prices"):
        if len(_list(entry, "prices")) not in (2, 3):
            raise InvalidCertificate("an entry of `prices` must be a node or the two ends of an edge, and an amount")
        *points, amount = entry
        multipliers.append((tuple(map(_point, points)), _count(amount, "prices")))
    return multipliers


def _required(fields: Fields, key: str) -> object:
    if key not in fields:
        raise InvalidCertificate(f"it lacks the key `{key}`")
    return fields[key]


def _wrong_value(value: object, key: str, expected: str) -> InvalidCertificate:
    return InvalidCertificate(f"`{key}` holds {quoted(str(value))} in place of {expected}")


def _mapping(value: object, key: str) -> Fields:
    if not isinstance(value, Mapping):
        raise _wrong_value(value, key, "a mapping")
    return value


def _list(value: object, key: str, length: int | None = None) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise _wrong_value(value, key, "a list")
    if length is not None and len(value) != length:
        raise _wrong_value(value, key, f"a list of {length} values")
    return list(value)


def _text(value: object, key: str) -> str:
    if not isinstance(value, str):
        raise _wrong_value(value, key, "a name")
    return value


def _integer(value: object, key: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise _wrong_value(value, key, "an integer")
    return int(value)


def _count(value: object, key: str, least: int = 0) -> int:
    """Return the value, which must be an integer of at least `least`."""
    count = _integer(value, key)
    if count < least:
        raise _wrong_value(value, key, f"an integer of at least {least}")
    return count


def _position(value: object, length: int, key: str) -> int:
    """Return the value, which must be an index into a list of this length."""
    position = _count(value, key)
    if position >= length:
        raise _wrong_value(value, key, f"a position in a list of {length}")
    return position


def _point(value: object) -> Point:
    if isinstance(value, list | tuple):
        return tuple(_count(coordinate, "a point") for coordinate in value)
    return _count(value, "a point")
