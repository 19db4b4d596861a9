"""Read the entries of the sections of a DEF, such as COMPONENTS and PINS."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from stprouter.base.errors import quoted
from stprouter.chip.design import Cell, Design, Placement, Section
from stprouter.chip.files.def_geometry import DefReader
from stprouter.chip.files.def_nets import ParsedNet, read_net
from stprouter.chip.files.netlist import IoPin
from stprouter.chip.files.via_array import ViaParameters
from stprouter.chip.technology import Figure, FigureGroup, Via, place_figures

PLACEMENT_STATUSES = ("PLACED", "FIXED", "COVER")

# An option that starts with one of these strings is skipped. Any other unknown option is an error.
SKIPPED_RULE_OPTIONS = ("LAYER", "HARDSPACING", "VIA", "MINCUTS", "PROPERTY")
SKIPPED_PIN_OPTIONS = (
    "SPECIAL", "DIRECTION", "NETEXPR", "SUPPLYSENS", "GROUNDSENS", "USE", "ANTENNA", "PROPERTY", "UNPLACED",
)  # fmt: skip
SKIPPED_COMPONENT_OPTIONS = (
    "EEQMASTER", "SOURCE", "UNPLACED", "MASKSHIFT", "HALO", "WEIGHT", "REGION", "PROPERTY", "FOREIGN", "GEN",
    "ROUTEHALO",
)  # fmt: skip


@dataclass
class _Port:
    """One PORT of an I/O pin. Its figures are relative to its placement."""

    groups: list[FigureGroup] = field(default_factory=list)
    place: Placement | None = None


class SectionReader:
    """Reads sections into a design.

    Attributes:
        io_pins: The entries of PINS, by name.
        nets: The entries of NETS and SPECIALNETS, in the order of the file.
    """

    def __init__(self, reader: DefReader, design: Design) -> None:
        self._reader = reader
        self._tokens = reader.tokens
        self._design = design
        self._cell_names: set[str] = set()
        self.io_pins: dict[str, IoPin] = {}
        self.nets: list[ParsedNet] = []

    def read_section(self, name: str) -> None:
        """Read the section whose keyword has just been taken, and record where it stands in the file."""
        tokens = self._tokens
        source = self._design.source
        if not source.sections:
            source.first_section_start = tokens.span(tokens.position - 1)[0]
        stated_count = tokens.count()
        count_span = tokens.span(tokens.position - 1)
        tokens.expect(";")

        count = 0
        for token in tokens.block(name):
            if token != "-":
                raise tokens.unexpected(f"'-' or END {name}")
            ENTRY_READERS[name](self)
            count += 1
        source.sections[name] = Section(count_span, end=tokens.span(tokens.position - 2)[0])
        if count != stated_count:
            self._reader.warn(f"{name} says {stated_count}, but has {count} entries")

    def _options(self) -> Iterator[str]:
        """Yield the keyword after each plus, up to the end of the entry. The caller takes the option's values."""
        while not self._tokens.accept(";"):
            if self._tokens.take() != "+":
                raise self._tokens.unexpected("'+' or ';'")
            yield self._tokens.keyword()

    def _skip_option(self, option: str, known_prefixes: tuple[str, ...], owner: str) -> None:
        if not option.startswith(known_prefixes):
            raise self._tokens.unexpected(f"an option of {owner}")
        self._reader.skip_option(owner)

    def _read_net(self, special: bool) -> None:
        self.nets.append(read_net(self._reader, special, entry=len(self.nets)))

    def _read_via(self) -> None:
        reader = self._reader
        name = self._tokens.name("a via's name")
        drawn: list[Figure] = []
        parameters = ViaParameters(reader)
        for option in self._options():
            if option in ("RECT", "POLYGON"):
                drawn += reader.shape(option, reader.level())
            elif not parameters.read(option):
                self._skip_option(option, ("PATTERNNAME",), f"the via {name}")
        reader.technology.vias[name] = Via(name, parameters.via_figures(name, drawn))

    def _read_non_default_rule(self) -> None:
        name = self._tokens.name("a rule's name")
        widths = {}
        for option in self._options():
            level = self._reader.level() if option == "LAYER" else None
            if level is not None:
                self._tokens.expect("WIDTH")
                widths[level] = self._tokens.size()
            self._skip_option(option, SKIPPED_RULE_OPTIONS, f"the rule {name}")
        self._reader.technology.non_default_rules[name] = widths
        if name == "DEFAULT":
            self._reader.apply_default_rule()

    def _read_component(self) -> None:
        tokens = self._tokens
        name = tokens.name("a component's name")
        if name in self._cell_names:
            raise tokens.error(f"the component {name} is defined twice")
        macro = self._reader.technology.macros.get(tokens.take())
        if macro is None:
            raise tokens.error(f"no LEF defines the macro {quoted(tokens.previous)} of {name}")
        if macro.error:
            raise macro.error
        place = None
        for option in self._options():
            if option in PLACEMENT_STATUSES:
                place = self._reader.placement()
            else:
                self._skip_option(option, SKIPPED_COMPONENT_OPTIONS, f"the component {name}")
            if option == "ROUTEHALO":
                self._reader.warn_unmodelled(option, name)
        self._cell_names.add(name)
        self._design.fixed.add_cell(Cell(name, macro, place))

    def _read_io_pin(self) -> None:
        tokens = self._tokens
        name = tokens.name("a pin's name")
        if name in self.io_pins:
            raise tokens.error(f"the pin {name} is defined twice")
        net = ""
        ports = [_Port()]  # A pin with a single port need not write PORT.
        for option in self._options():
            if option == "NET":
                net = tokens.name("a net's name")
            elif option == "PORT":
                ports.append(_Port())
            elif option in ("LAYER", "POLYGON", "VIA"):
                ports[-1].groups.append(self._read_pin_shape(option))
            elif option in PLACEMENT_STATUSES:
                ports[-1].place = self._reader.placement()
            else:
                self._skip_option(option, SKIPPED_PIN_OPTIONS, f"the pin {name}")

        groups = []
        for number, port in enumerate(ports):
            if port.place:
                groups += [group.placed(*port.place)._replace(port=number) for group in port.groups]
        fixed = self._design.fixed
        self.io_pins[name] = IoPin(len(fixed.others), net, is_logical=not any(port.groups for port in ports))
        fixed.add_part(f"pin {name}", groups)

    def _read_pin_shape(self, option: str) -> FigureGroup:
        reader = self._reader
        if option == "VIA":
            via = reader.via()
            reader.skip_mask()
            return FigureGroup(place_figures(via.figures, *reader.point()))
        level = reader.level()
        reader.skip_mask()
        group = FigureGroup([])
        if self._tokens.peek() in ("SPACING", "DESIGNRULEWIDTH"):
            group = reader.shape_option(self._tokens.keyword(), group)
        return group._replace(figures=reader.shape(option, level))

    def _read_obstacle(self, label: str) -> None:
        """Read an entry of BLOCKAGES or FILLS, and add it as a fixed part with this label."""
        reader = self._reader
        tokens = self._tokens
        kind = tokens.keyword()
        if kind == "PLACEMENT":
            tokens.skip_statement()
            return
        if kind not in ("LAYER", "VIA"):
            raise tokens.unexpected("LAYER, PLACEMENT or VIA")
        via = reader.via() if kind == "VIA" else None
        level = reader.level() if kind == "LAYER" else None
        group = self._read_obstacle_options(label)

        figures = []
        if via:
            for x, y in reader.points():
                figures += place_figures(via.figures, x, y)
        while not tokens.accept(";"):
            keyword = tokens.keyword()
            if keyword not in ("RECT", "POLYGON"):
                raise tokens.unexpected("RECT, POLYGON or ';'")
            figures += reader.shape(keyword, level)
        self._design.fixed.add_part(label, [] if group is None else [group._replace(figures=figures)])

    def _read_obstacle_options(self, label: str) -> FigureGroup | None:
        """Read the options of a blockage or a fill, and return an empty group that has them.

        Return None for a blockage that keeps out only slots or fill, and not wires.
        """
        tokens = self._tokens
        group = FigureGroup([])
        blocks_wires = True
        while tokens.accept("+"):
            option = tokens.keyword()
            if option in ("SPACING", "DESIGNRULEWIDTH"):
                group = self._reader.shape_option(option, group)
            elif option in ("COMPONENT", "MASK"):
                tokens.take()
            elif option in ("SLOTS", "FILLS"):
                blocks_wires = False
            elif option not in ("PUSHDOWN", "EXCEPTPGNET", "OPC"):
                raise tokens.unexpected(f"an option of {label}")
        return group if blocks_wires else None


# For each section that is read, the method that reads one entry from its name to its semicolon.
ENTRY_READERS: dict[str, Callable[[SectionReader], None]] = {
    "VIAS": SectionReader._read_via,
    "NONDEFAULTRULES": SectionReader._read_non_default_rule,
    "COMPONENTS": SectionReader._read_component,
    "PINS": SectionReader._read_io_pin,
    "BLOCKAGES": partial(SectionReader._read_obstacle, label="a blockage"),
    "FILLS": partial(SectionReader._read_obstacle, label="metal fill"),
    "SPECIALNETS": partial(SectionReader._read_net, special=True),
    "NETS": partial(SectionReader._read_net, special=False),
}
