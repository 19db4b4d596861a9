"""Read one entry of the NETS or the SPECIALNETS of a DEF. netlist.py then combines the entries into nets."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from stprouter.chip.design import Patch, Path, Piece, PlacedVia, Span
from stprouter.chip.files.def_geometry import DefReader
from stprouter.chip.files.def_paths import SLANTED_WIRE, WIRING_STATUSES, WiringReader

MOVABLE_STATUSES = ("ROUTED", "NOSHIELD")
IGNORED_OPTIONS = {
    "SOURCE", "FIXEDBUMP", "FREQUENCY", "ORIGINAL", "PATTERN", "ESTCAP", "WEIGHT", "PROPERTY", "XTALK", "VOLTAGE",
    "SHAPE", "MASK", "STYLE", "WIDTH", "SPACING",
}  # fmt: skip


class PinReference(NamedTuple):
    """A pin as a net names it."""

    component: str  # The name of a cell, a pattern with an asterisk, or "PIN" for an I/O pin.
    pin: str
    token: int  # The index of the token at which an error is reported.


@dataclass
class ParsedNet:
    """One entry of NETS or SPECIALNETS, whose names have not been looked up yet."""

    name: str
    token: int  # The index of its name among the tokens.
    special: bool  # Whether it stands under SPECIALNETS.
    pins: list[PinReference] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)
    movable: list[Span] = field(default_factory=list)  # The text of its wiring that is not fixed.
    end: int = 0  # The position in the text after its last token before the semicolon.
    is_supply: bool = False  # Whether its USE is POWER or GROUND.
    locked: str = ""  # The feature that keeps the router from changing it, if any.


def read_net(reader: DefReader, special: bool, entry: int) -> ParsedNet:
    """Read an entry from its name to its semicolon. ``entry`` is the number that its paths will carry."""
    return _NetReader(reader, special, entry).read()


class _NetReader:
    """Reads one entry, and keeps track of its current wiring status and non-default rule."""

    def __init__(self, reader: DefReader, special: bool, entry: int) -> None:
        self.reader = reader
        self.tokens = reader.tokens
        self.entry = entry
        name = self.tokens.name("a net's name")
        self.net = ParsedNet(name, self.tokens.position - 1, special)
        self.is_fixed = False  # Whether the current status forbids moving the wiring.
        self.rule_widths: dict[int, int] = {}

    def read(self) -> ParsedNet:
        tokens = self.tokens
        net = self.net
        self._read_pins()
        if not net.special:
            self._find_non_default_rule()
        while not tokens.accept(";"):
            start = tokens.position
            is_subnet_wiring = net.locked and tokens.peek() in WIRING_STATUSES
            if not is_subnet_wiring:  # The wiring of a subnet has no plus before it.
                tokens.expect("+")
            keyword = tokens.keyword()
            if keyword in WIRING_STATUSES:
                self._read_wiring(keyword, start)
            elif net.special and keyword in ("RECT", "POLYGON", "VIA"):
                pieces = self._read_special_shape(keyword)
                text = "" if self.is_fixed else tokens.text_of(start, tokens.position - 1)
                self._add_paths([Path(pieces, text, True, self.is_fixed, self.entry)], start)
            else:
                self._read_option(keyword)
        net.end = tokens.span(tokens.position - 2)[1]
        return net

    def _read_pins(self) -> None:
        tokens = self.tokens
        while tokens.accept("("):
            component = tokens.name("a component's name")
            pin = tokens.name("a pin's name")
            if component != "VPIN":
                self.net.pins.append(PinReference(component, pin, tokens.position - 1))
            if tokens.accept("+"):
                tokens.expect("SYNTHESIZED")
            tokens.expect(")")

    def _find_non_default_rule(self) -> None:
        """Look ahead for the net's non-default rule, which may stand after the wires whose width it sets."""
        tokens = self.tokens
        start = tokens.position
        ahead = tokens.rest_of_statement()
        if "NONDEFAULTRULE" in ahead:
            offset = ahead.index("NONDEFAULTRULE")
            if offset > 0 and ahead[offset - 1] == "+":
                tokens.position = start + offset + 1
                self.rule_widths = self.reader.non_default_rule()
                self.net.locked = "a non-default rule"
                self.reader.warn_unmodelled("the spacing of a non-default rule", self.net.name)
        tokens.position = start

    def _read_option(self, keyword: str) -> None:
        """Read an option that is not wiring."""
        tokens = self.tokens
        net = self.net
        if keyword == "USE":
            net.is_supply = tokens.keyword() in ("POWER", "GROUND")
        elif keyword == "SUBNET":
            net.locked = "a SUBNET"
            tokens.skip()
            self._read_pins()
            if tokens.accept("NONDEFAULTRULE"):
                self.rule_widths = self.reader.non_default_rule()
        elif keyword in ("VPIN", "SHIELDNET"):
            net.locked = f"a {keyword}"
            self.reader.skip_option(f"the net {net.name}")
        elif keyword in IGNORED_OPTIONS or keyword == "NONDEFAULTRULE":
            self.reader.skip_option(f"the net {net.name}")
        else:
            raise tokens.unexpected("an option of a net, such as ROUTED or USE")

    def _read_wiring(self, status: str, start: int) -> None:
        """Read the paths after a status, if there are any. The option began at the token ``start``."""
        self.is_fixed = status not in MOVABLE_STATUSES
        if status == "SHIELD":
            self.tokens.skip()  # The name of the net that is shielded.
        if self.tokens.peek() in ("+", ";"):
            return
        net = self.net
        wiring = WiringReader(self.reader, self.rule_widths, net.special, self.is_fixed, self.entry)
        wiring.read()
        self._add_paths(wiring.paths, start)
        for feature in wiring.unsupported:
            if not net.locked:
                net.locked = feature
            if feature in ("a STYLE", SLANTED_WIRE):
                self.reader.warn_unmodelled(f"the exact outline of {feature}", net.name)

    def _read_special_shape(self, keyword: str) -> tuple[Piece, ...]:
        """Read a RECT, a POLYGON or a VIA that stands as an option of a special net, and return its pieces."""
        reader = self.reader
        if keyword != "VIA":
            return tuple(Patch(figure) for figure in reader.shape(keyword, reader.level()))
        via = reader.via()
        reader.skip_mask()
        orientation = reader.optional_orientation()
        return tuple(PlacedVia(via, x, y, orientation) for x, y in reader.points())

    def _add_paths(self, paths: list[Path], start: int) -> None:
        """Add the paths of the option that began at the token ``start`` and has just been read."""
        tokens = self.tokens
        self.net.paths += paths
        if not self.is_fixed:
            # The span includes the white space before the option, so that deleting it leaves no empty line.
            self.net.movable.append((tokens.span(start - 1)[1], tokens.span(tokens.position - 1)[1]))
