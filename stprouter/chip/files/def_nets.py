"""The NETS and SPECIALNETS of a DEF, and which of them are signals."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from stprouter.base.errors import listed, quoted
from stprouter.chip.design import Design, Entry, Net, Patch, Path, Piece, Span, ViaAt
from stprouter.chip.files.wiring import STATUSES, RawPath, Wiring
from stprouter.chip.technology import ORIENTATIONS

OPTIONS = {
    *("SOURCE", "FIXEDBUMP", "FREQUENCY", "ORIGINAL", "PATTERN", "ESTCAP", "WEIGHT", "PROPERTY", "XTALK", "VOLTAGE"),
    *("SHAPE", "MASK", "STYLE", "WIDTH", "SPACING"),
}
ONE_SPELLING = str.maketrans("<>(){}", "[][][]", "\\")


def spelling(name: str) -> str:
    """Files of one flow differ in how they escape a name, and in their bus brackets."""
    return name.translate(ONE_SPELLING)


@dataclass
class RawNet:
    """One entry of either section."""

    name: str
    at: int  # its first word
    special: bool
    pins: list[tuple[str, str, int]] = field(default_factory=list)  # the cell, the pin, and the word
    paths: list[Path] = field(default_factory=list)
    movable: list[Span] = field(default_factory=list)
    end: int = 0
    supply: bool = False
    locked: str = ""


def read_net(reader: Wiring, special: bool, entry: int) -> RawNet:
    """From its name to its semicolon."""
    words = reader.words
    net = RawNet(words.name("a net's name"), words.at - 1, special)
    _read_pins(reader, net)
    widths = {} if special else _rule_ahead(reader, net)
    status = "ROUTED"
    while not words.accept(";"):
        start = words.at
        if not (net.locked and words.peek() in STATUSES):  # a subnet's wiring has no plus
            words.expect("+")
        found: list[RawPath] = []
        if (keyword := words.keyword()) in STATUSES:
            status, words.at = keyword, words.at + (keyword == "SHIELD")
            found = [] if words.peek() in ("+", ";") else reader.paths(special, widths)
        elif special and keyword in ("RECT", "POLYGON", "VIA"):
            found = [RawPath(_special_shape(reader, keyword), start, words.at - 1, "")]
        elif keyword == "USE":
            net.supply = words.keyword() in ("POWER", "GROUND")
        elif keyword == "SUBNET":
            net.locked, words.at = "a SUBNET", words.at + 1
            _read_pins(reader, net)
            widths = reader.wire_rule() if words.accept("NONDEFAULTRULE") else widths
        elif keyword in OPTIONS or keyword in ("NONDEFAULTRULE", "VPIN", "SHIELDNET"):
            net.locked = f"a {keyword}" if keyword in ("VPIN", "SHIELDNET") else net.locked
            while words.peek() not in ("+", ";"):
                if words.take() == "-":
                    raise words.error(f"the net {net.name} lacks its ';'", words.at - 2)
        else:
            raise words.unexpected("an option of a net, such as ROUTED or USE")
        fixed = status not in ("ROUTED", "NOSHIELD")
        if found and not fixed:
            net.movable.append((words.span(start - 1)[1], words.span(words.at - 1)[1]))
        for pieces, first, last, oddity in found:
            text = "" if fixed else words.text[words.span(first)[0] : words.span(last)[1]]
            net.paths.append(Path(pieces, text, special, fixed, entry))
            net.locked = net.locked or oddity
            if oddity in ("a STYLE", "a slanted wire"):
                reader.pass_over(f"the exact outline of {oddity}", net.name)
    net.end = words.span(words.at - 2)[1]
    return net


def _read_pins(reader: Wiring, net: RawNet) -> None:
    words = reader.words
    while words.accept("("):
        cell, pin = words.name("a component's name"), words.name("a pin's name")
        net.pins += [(cell, pin, words.at - 1)] * (cell != "VPIN")
        if words.accept("+"):
            words.expect("SYNTHESIZED")
        words.expect(")")


def _rule_ahead(reader: Wiring, net: RawNet) -> dict[int, int]:
    """A non-default rule may stand after the wires that it is for."""
    words, start = reader.words, reader.words.at
    words.skip_statement()
    ahead, widths = list(map(str.upper, words.all[start : words.at])), {}
    if "NONDEFAULTRULE" in ahead and ahead[(at := ahead.index("NONDEFAULTRULE")) - 1] == "+":
        words.at, net.locked = start + at + 1, "a non-default rule"
        widths = reader.wire_rule()
        reader.pass_over("the spacing of a non-default rule", net.name)
    words.at = start
    return widths


def _special_shape(reader: Wiring, keyword: str) -> tuple[Piece, ...]:
    if keyword != "VIA":
        return tuple(map(Patch, reader.shape(keyword, reader.level())))
    via = reader.via()
    reader.skip_mask()
    turn = reader.orientation() if reader.words.peek() in ORIENTATIONS else "N"
    return tuple(ViaAt(via, x, y, turn) for x, y in reader.points())


class Netlist:
    """Gives each signal net its pins and wires, and makes all other wiring fixed."""

    def __init__(self, reader: Wiring, design: Design, ports: dict[str, tuple[int, str]]) -> None:
        self.reader, self.design, self.fixed, self.ports = reader, design, design.fixed, ports
        self.cells = {cell.name: number for number, cell in enumerate(self.fixed.cells)}
        self.spelled: dict[str, int] = {}
        self.holders: dict[int, str] = {}

    def build(self, entries: list[RawNet]) -> None:
        design, words, signals = self.design, self.reader.words, dict[str, RawNet]()
        for raw in (raw for raw in entries if not (raw.special or raw.supply)):
            if raw.name == "MUSTJOIN":
                self.reader.pass_over("MUSTJOIN")
            elif signals.setdefault(raw.name, raw) is not raw:
                raise words.error(f"the net {raw.name} is defined twice", raw.at)
        names = {spelling(name): name for name in signals} | {name: name for name in signals}
        beside, ports = defaultdict[str | None, list[RawNet]](list), defaultdict[str | None, list[int]](list)
        for raw in (raw for raw in entries if signals.get(raw.name) is not raw):
            beside[names.get(raw.name, names.get(spelling(raw.name))) if raw.special else None].append(raw)
        for part, name in self.ports.values():
            ports[names.get(name, names.get(spelling(name)))].append(part)
        for raw in beside[None]:
            self._fix(raw)
        supplies = {name for macro in design.technology.macros.values() for name in macro.supplies}
        supplies |= {raw.name for raw in entries if raw.supply}
        numbers, nets = dict[int, int](), list[Net]()
        for name, raw in signals.items():
            tied = [self._tie(raw, beside.pop(name, []), ports.pop(name, []))] if name in supplies else []
            own = [raw, *beside[name]]
            pins = [*tied, *(part for each in own for part in self._parts(each)), *ports[name]]
            pins = list(dict.fromkeys(self.fixed.aliases.get(pin, pin) for pin in pins))
            self._claim(raw, pins)
            numbers |= {each.at: len(nets) for each in own}
            locked = next(filter(None, (each.locked for each in own)), "")
            nets.append(Net(name, tuple(pins), tuple(path for each in own for path in each.paths), locked))
        design.nets = design.source.nets = tuple(nets)
        design.source.entries = [Entry(numbers.get(raw.at, -1), raw.special, raw.movable, raw.end) for raw in entries]
        for why in dict.fromkeys(net.locked for net in nets if net.locked):
            locked_nets = listed([net.name for net in nets if net.locked == why])
            self.reader.warnings.append(f"nets with {why} stay as they are: {locked_nets}")

    def _fix(self, raw: RawNet) -> int:
        figures = [figure for path in raw.paths for piece in path.pieces for figure in piece.figures]
        return self.fixed.add(f"the wiring of {raw.name}", figures)

    def _tie(self, raw: RawNet, special: list[RawNet], ports: list[int]) -> int:
        """A signal net that is named as a supply ties inputs to it. All of the supply is one of its pins."""
        pins = [("*", raw.name, raw.at), *(pin for each in special for pin in each.pins)]
        parts = [*ports, *map(self._fix, special), *self._parts(RawNet(raw.name, raw.at, True, pins))]
        whole = self.fixed.add(f"the supply {raw.name}", [])
        self.fixed.aliases |= dict.fromkeys(parts, whole)
        return whole

    def _claim(self, raw: RawNet, pins: list[int]) -> None:
        for pin in pins:
            if (holder := self.holders.setdefault(pin, raw.name)) != raw.name:
                raise self.reader.words.error(f"{self.fixed.label(pin)} is in both {holder} and {raw.name}", raw.at)

    def _parts(self, raw: RawNet) -> list[int]:
        found, error = [], self.reader.words.error
        for name, pin, at in raw.pins:
            if name == "PIN":
                alike = (port for own, port in self.ports.items() if spelling(own) == spelling(pin))
                if not (port := self.ports.get(pin) or next(alike, None)):
                    raise error(f"the net {raw.name} names the pin {quoted(pin)}, which is not in PINS", at)
                found.append(port[0])
            elif (cell := self._cell(name)) is not None:
                if (part := self._part(cell, pin)) is None:
                    raise error(f"{name}, a {self.fixed.cells[cell].macro.name}, has no pin {quoted(pin)}", at)
                found.append(part)
            elif "*" in name:
                parts = (self._part(cell, pin) for own, cell in self.cells.items() if fnmatchcase(own, name))
                found += [part for part in parts if part is not None]
            else:
                raise error(f"the net {raw.name} names {quoted(name)}, which is not in COMPONENTS", at)
        return found

    def _cell(self, name: str) -> int | None:
        if name not in self.cells and not self.spelled:
            self.spelled = {spelling(own): number for own, number in self.cells.items()}
        return self.cells[name] if name in self.cells else self.spelled.get(spelling(name))

    def _part(self, cell: int, pin: str) -> int | None:
        names = list(self.fixed.cells[cell].macro.pins)
        if pin not in names:
            names, pin = list(map(spelling, names)), spelling(pin)
        return self.fixed.first_part[cell] + names.index(pin) if pin in names else None
