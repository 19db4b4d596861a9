"""DEF 5.8 and earlier."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from stprouter.base.errors import InputError, listed, quoted
from stprouter.base.limits import MAX_COPIES
from stprouter.chip.design import Cell, Design, Source
from stprouter.chip.files.def_nets import Netlist, RawNet, read_net
from stprouter.chip.files.lef import read_lefs
from stprouter.chip.files.wiring import Wiring
from stprouter.chip.files.words import Words, read_source
from stprouter.chip.technology import PER_MICRON, Figure, Via, ordered, placed
from stprouter.formats.files import naming

STATEMENTS = {
    *("NAMESCASESENSITIVE", "DIVIDERCHAR", "BUSBITCHARS", "TECHNOLOGY", "HISTORY", "ROW", "GCELLGRID", "ARRAY"),
    *("COMPONENTMASKSHIFT", "FLOORPLAN", "SITE", "CANPLACE", "CANNOTOCCUPY"),
}
IDLE_SECTIONS = {
    *("PROPERTYDEFINITIONS", "STYLES", "REGIONS", "PINPROPERTIES", "SLOTS", "SCANCHAINS", "GROUPS", "CONSTRAINTS"),
    *("IOTIMINGS", "ASSERTIONS", "DEFAULTCAP", "FLOORPLANCONSTRAINTS", "TIMINGDISABLES", "PARTITIONS"),
}
PLACEMENTS = ("PLACED", "FIXED", "COVER")
PIN_OPTIONS = ("SPECIAL", "DIRECTION", "NETEXPR", "SUPPLYSENS", "GROUNDSENS", "USE", "ANTENNA", "PROPERTY", "UNPLACED")
CELL_OPTIONS = (
    "EEQMASTER",
    "SOURCE",
    "UNPLACED",
    "MASKSHIFT",
    "HALO",
    "WEIGHT",
    "REGION",
    "PROPERTY",
    "FOREIGN",
    "GEN",
)


def read_design(path: Path, lefs: Sequence[Path]) -> Design:
    if not lefs:
        raise InputError("a design needs its LEF: give the technology's and the cells' with --lef", str(path))
    source = Source(*read_source(path))
    technology, warnings = read_lefs(lefs)
    with naming(path):
        reader = _Def(Design(technology, source))
        reader.read()
    reader.design.warnings = warnings + [f"{path}: {warning}" for warning in reader.all_warnings()]
    return reader.design


class _Def(Wiring):
    def __init__(self, design: Design) -> None:
        super().__init__(Words(design.source.text, 0), design.technology)
        self.design, self.fixed = design, design.fixed
        self.nets: list[RawNet] = []
        self.ports: dict[str, tuple[int, str]] = {}  # an I/O pin -> its part, and its net
        self.cells: set[str] = set()

    def read(self) -> None:
        words, design = self.words, self.design
        sections: dict[str, Callable[[], None]] = {
            "VIAS": self._via,
            "NONDEFAULTRULES": self._rule,
            "COMPONENTS": self._cell,
            "PINS": self._port,
            "BLOCKAGES": lambda: self._obstacle("a blockage"),
            "FILLS": lambda: self._obstacle("metal fill"),
            "SPECIALNETS": lambda: self.nets.append(read_net(self, True, len(self.nets))),
            "NETS": lambda: self.nets.append(read_net(self, False, len(self.nets))),
        }
        if words.done:
            raise InputError("the file is empty")
        while not words.accept("END"):
            if words.done:
                raise words.error("END DESIGN is missing; is the file cut short?")
            keyword = words.keyword()
            if not design.unit and (keyword in sections or keyword in ("DIEAREA", "TRACKS")):
                raise words.error(f"UNITS DISTANCE MICRONS must come before {keyword}")
            if keyword in sections:
                self._section(keyword, sections[keyword])
            elif keyword != ";":
                self._statement(keyword)
        words.expect("DESIGN")

        if not words.done:
            raise words.error("the file goes on after END DESIGN", words.at)
        if not design.unit:
            raise words.error("the design has no UNITS DISTANCE MICRONS")
        Netlist(self, design, self.ports).build(self.nets)
        if unplaced := [cell.name for cell in self.fixed.cells if not cell.place]:
            self.warnings.append(f"these components are not placed: {listed(unplaced)}")

    def _statement(self, keyword: str) -> None:
        words, design = self.words, self.design
        if keyword in IDLE_SECTIONS:
            return words.skip_block(keyword)
        if keyword in STATEMENTS:
            return words.skip_statement()
        if keyword == "BEGINEXT":
            while words.keyword() != "ENDEXT":
                pass
            return None
        if keyword == "VERSION":
            design.source.has_patches = words.number() >= 5.8
        elif keyword == "DESIGN":
            design.name = words.name("the design's name")
        elif keyword == "UNITS" and not design.unit:
            words.expect("DISTANCE", "MICRONS")
            if PER_MICRON % (2 * (units := words.count(1))):
                raise words.error(f"DEF allows no {units} units to the micron; 1000 and 2000 are usual")
            design.unit = words.scale = PER_MICRON // units
        elif keyword == "DIEAREA":
            corners = self.points()
            design.die = [ordered(*corners[0], *corners[1])] if len(corners) == 2 else self.polygon(corners)
        elif keyword == "TRACKS":
            self._tracks()
        else:
            hint = "; this looks like a LEF" * (keyword in ("UNITS", "LAYER", "MACRO", "MANUFACTURINGGRID"))
            raise words.error(f"{quoted(words.all[words.at - 1])} begins no statement of DEF here{hint}")
        return words.expect(";")

    def _section(self, name: str, read_entry: Callable[[], None]) -> None:
        words, source, found = self.words, self.design.source, 0
        if name == "COMPONENTS" and self.fixed.others:  # which are numbered after all cells
            raise words.error("COMPONENTS must come before PINS, BLOCKAGES and FILLS")
        source.starts.setdefault(name, words.span(words.at - 1)[0])
        stated, count = words.count(), words.span(words.at - 1)
        words.expect(";")
        for word in words.block(name):
            if word != "-":
                raise words.unexpected(f"'-' or END {name}")
            read_entry()
            found += 1
        source.counts[name] = count, words.span(words.at - 2)[0]
        if found != stated:
            self.warnings.append(f"{name} says {stated}, but has {found} entries")

    def _options(self) -> Iterator[str]:
        """The word after each plus, up to the semicolon."""
        while not self.words.accept(";"):
            if self.words.take() != "+":
                raise self.words.unexpected("'+' or ';'")
            yield self.words.keyword()

    def _skip_option(self, option: str, known: tuple[str, ...], holder: str) -> None:
        words = self.words
        if not option.startswith(known):
            raise words.unexpected(f"an option of {holder}")
        while words.peek() not in ("+", ";"):
            if words.take() == "-":
                raise words.error(f"{holder} lacks its ';'", words.at - 2)

    def _tracks(self) -> None:
        words = self.words
        if (axis := words.keyword()) not in ("X", "Y"):
            raise words.unexpected("X or Y")
        start = words.length()
        words.expect("DO")
        count = words.count(0, MAX_COPIES)
        words.expect("STEP")
        if not (step := words.size()) and count > 1:
            raise words.error("the STEP of tracks must be above 0")
        self.skip_mask()
        words.accept("SAMEMASK")
        levels: list[int | None] = [] if words.accept("LAYER") else [*self.technology.metals]
        while words.peek() != ";":
            levels.append(self.level())
        lines = range(start, start + count * (step or 1), step or 1)
        for level in (level for level in levels if level is not None):
            self.design.tracks.setdefault((level, int(axis == "Y")), []).append(lines)

    def _via(self) -> None:
        name, figures, given = self.words.name("a via's name"), list[Figure](), dict[str, list[int]]()
        for option in self._options():
            if option in ("RECT", "POLYGON"):
                figures += self.shape(option, self.level())
            elif not self.via_parameter(option, given):
                self._skip_option(option, ("PATTERNNAME",), f"the via {name}")
        if not (figures := figures + (self.generated(given) if given else [])):
            raise self.words.error(f"the via {name} has no shape on a routing or a cut layer")
        self.technology.vias[name] = Via(name, tuple(sorted(figures)))

    def _rule(self) -> None:
        name = self.words.name("a rule's name")
        widths = self.technology.wire_rules[name] = {}
        for option in self._options():
            if option == "LAYER" and (level := self.level()) is not None:
                self.words.expect("WIDTH")
                widths[level] = self.words.size()
            self._skip_option(option, ("LAYER", "HARDSPACING", "VIA", "MINCUTS", "PROPERTY"), f"the rule {name}")

    def _cell(self) -> None:
        words, place = self.words, None
        if (name := words.name("a component's name")) in self.cells:
            raise words.error(f"the component {name} is defined twice")
        if not (macro := self.technology.macros.get(words.take())):
            raise words.error(f"no LEF defines the macro {quoted(words.all[words.at - 1])} of {name}")
        if macro.fault:
            raise macro.fault
        for option in self._options():
            if option in PLACEMENTS:
                place = (*self.point(), self.orientation())
            else:
                self._skip_option(option, (*CELL_OPTIONS, "ROUTEHALO"), f"the component {name}")
                if option == "ROUTEHALO":
                    self.pass_over(option, name)
        self.cells.add(name)
        self.fixed.cells.append(Cell(name, macro, place))
        self.fixed.first_part.append(self.fixed.first_part[-1] + len(macro.pins) + 1)

    def _port(self) -> None:
        words, net, figures = self.words, "", list[Figure]()
        if (name := words.name("a pin's name")) in self.ports:
            raise words.error(f"the pin {name} is defined twice")
        shapes: list[list[Figure]] = [[]]  # of each PORT
        places: dict[int, tuple[int, int, str]] = {}
        for option in self._options():
            if option == "NET":
                net = words.name("a net's name")
            elif option == "PORT":
                shapes += [[]] * bool(shapes[-1] or len(shapes) - 1 in places)
            elif option in ("LAYER", "POLYGON"):
                level = self.level()
                self.skip_mask()
                self._own_spacing(words.peek() if words.accept("SPACING", "DESIGNRULEWIDTH") else "", "an I/O pin")
                shapes[-1] += self.shape(option, level)
            elif option == "VIA":
                via = self.via()
                self.skip_mask()
                shapes[-1] += placed(via.figures, *self.point())
            elif option in PLACEMENTS:
                places[len(shapes) - 1] = (*self.point(), self.orientation())
            else:
                self._skip_option(option, PIN_OPTIONS, f"the pin {name}")
        for port, place in places.items():
            figures += placed(shapes[port], *place)
        self.ports[name] = self.fixed.add(f"pin {name}", figures), net

    def _own_spacing(self, given: str, holder: str) -> None:
        if given:
            self.words.size()
            self.pass_over(f"the own spacing of {holder}")

    def _obstacle(self, label: str) -> None:
        """Of BLOCKAGES or FILLS."""
        words, figures, counts = self.words, list[Figure](), True
        if (kind := words.keyword()) == "PLACEMENT":
            return words.skip_statement()
        if kind not in ("LAYER", "VIA"):
            raise words.unexpected("LAYER, PLACEMENT or VIA")
        via, level = (self.via(), None) if kind == "VIA" else (None, self.level())
        while words.accept("+"):
            if (option := words.keyword()) in ("SPACING", "DESIGNRULEWIDTH"):
                self._own_spacing(option, label)
            elif option in ("COMPONENT", "MASK"):
                words.take()
            elif option in ("SLOTS", "FILLS"):  # it keeps out those alone
                counts = False
            elif option not in ("PUSHDOWN", "EXCEPTPGNET", "OPC"):
                raise words.unexpected(f"an option of {label}")
        if via:
            figures = [figure for x, y in self.points() for figure in placed(via.figures, x, y)]
        while not words.accept(";"):
            if (keyword := words.keyword()) not in ("RECT", "POLYGON"):
                raise words.unexpected("RECT, POLYGON or ';'")
            figures += self.shape(keyword, level)
        self.fixed.add(label, figures * counts)
        return None
