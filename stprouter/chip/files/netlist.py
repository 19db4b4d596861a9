"""Build the signal nets of a design from the entries of NETS and SPECIALNETS.

A signal net is an entry of NETS that is not a supply. An entry of SPECIALNETS with the same name adds to its pins and
its wiring. The wiring of all other entries becomes fixed parts.

A signal net that has the name of a supply is a *tie-off* net, which ties inputs to that supply. All metal of the supply
then counts as a single pin of the net.
"""

from __future__ import annotations

from collections import defaultdict
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

from stprouter.base.errors import listed, quoted
from stprouter.chip.design import NO_NET, Design, Net, NetEntry, figures_of
from stprouter.chip.files.def_nets import ParsedNet, PinReference
from stprouter.chip.files.reader import Reader

CANONICAL_CHARACTERS = str.maketrans("<>(){}", "[][][]", "\\")


class IoPin(NamedTuple):
    """An entry of PINS."""

    part: int
    net: str  # The name of the net that it says it belongs to.


def canonical_name(name: str) -> str:
    """Return a name without escapes and with square bus brackets. The files of one flow often differ in these."""
    return name.translate(CANONICAL_CHARACTERS)


class NetlistBuilder:
    """Looks up the names in the parsed entries, and stores the resulting nets in the design."""

    def __init__(self, reader: Reader, design: Design, io_pins: dict[str, IoPin], entries: list[ParsedNet]) -> None:
        self._reader = reader
        self._design = design
        self._fixed = design.fixed
        self._io_pins = io_pins
        self._entries = entries
        self._cells = {cell.name: number for number, cell in enumerate(design.fixed.cells)}
        self._signals = self._signal_entries()
        self._signal_names = {canonical_name(name): name for name in self._signals}
        self._net_of_pin: dict[int, str] = {}

    def build(self) -> None:
        """Set the nets of the design and of its source file, and add the other wiring to the fixed parts."""
        special_entries = self._distribute_other_entries()
        io_parts = defaultdict(list)
        for io_pin in self._io_pins.values():
            io_parts[self._signal_named(io_pin.net)].append(io_pin.part)
        supplies = {name for macro in self._design.technology.macros.values() for name in macro.supply_pins}
        supplies |= {entry.name for entry in self._entries if entry.is_supply}

        nets: list[Net] = []
        net_of_entry = {}
        for name, signal in self._signals.items():
            if name in supplies:
                entries = [signal]
                supply = self._merge_supply(signal, special_entries[name], io_parts[name])
                pins = [supply, *self._pin_parts(signal)]
            else:
                entries = [signal, *special_entries[name]]
                pins = [part for entry in entries for part in self._pin_parts(entry)] + io_parts[name]
            for entry in entries:
                net_of_entry[entry.token] = len(nets)
            nets.append(self._make_net(entries, pins))

        source = self._design.source
        self._design.nets = tuple(nets)
        source.nets = self._design.nets
        source.entries = [
            NetEntry(net_of_entry.get(entry.token, NO_NET), entry.special, entry.movable, entry.end)
            for entry in self._entries
        ]
        self._warn_of_locked_nets(nets)

    def _signal_entries(self) -> dict[str, ParsedNet]:
        """Return the entry of NETS for each signal net, by name."""
        signals = {}
        for entry in self._entries:
            if entry.special or entry.is_supply:
                continue
            if entry.name == "MUSTJOIN":
                self._reader.warn_unmodelled("MUSTJOIN")
            elif entry.name in signals:
                raise self._reader.tokens.error(f"the net {entry.name} is defined twice", entry.token)
            else:
                signals[entry.name] = entry
        return signals

    def _signal_named(self, name: str) -> str | None:
        """Return the name of the signal net that this name refers to, or None if there is none."""
        return name if name in self._signals else self._signal_names.get(canonical_name(name))

    def _distribute_other_entries(self) -> defaultdict[str, list[ParsedNet]]:
        """Return the entries of SPECIALNETS for each signal net. Fix the wiring of the entries that belong to none."""
        special_entries = defaultdict(list)
        for entry in self._entries:
            if self._signals.get(entry.name) is entry:
                continue
            signal = self._signal_named(entry.name) if entry.special else None
            if signal is None:
                self._add_fixed_wiring(entry)
            else:
                special_entries[signal].append(entry)
        return special_entries

    def _add_fixed_wiring(self, entry: ParsedNet) -> int:
        """Add the wiring of an entry as a fixed part, and return its number."""
        figures = figures_of(piece for path in entry.paths for piece in path.pieces)
        return self._fixed.add_part(f"the wiring of {entry.name}", figures)

    def _merge_supply(self, tie_off: ParsedNet, special_entries: list[ParsedNet], io_parts: list[int]) -> int:
        """Add one part that stands for all wiring and pins of a tie-off net's supply, and return its number."""
        parts = io_parts + [self._add_fixed_wiring(entry) for entry in special_entries]
        references = [PinReference("*", tie_off.name, tie_off.token)]
        for entry in special_entries:
            references += entry.pins
        for reference in references:
            parts += self._resolve(reference, tie_off.name)
        supply = self._fixed.add_part(f"the supply {tie_off.name}", [])
        self._fixed.aliases |= dict.fromkeys(parts, supply)
        return supply

    def _make_net(self, entries: list[ParsedNet], pins: list[int]) -> Net:
        """Return the net with these entries, the first of which is from NETS. No other net may have one of its pins."""
        signal = entries[0]
        distinct_pins = tuple(dict.fromkeys(self._fixed.aliases.get(pin, pin) for pin in pins))
        for pin in distinct_pins:
            owner = self._net_of_pin.setdefault(pin, signal.name)
            if owner != signal.name:
                cause = f"{self._fixed.label(pin)} is in both {owner} and {signal.name}"
                raise self._reader.tokens.error(cause, signal.token)
        paths = tuple(path for entry in entries for path in entry.paths)
        locked = next((entry.locked for entry in entries if entry.locked), "")
        return Net(signal.name, distinct_pins, paths, locked)

    def _warn_of_locked_nets(self, nets: list[Net]) -> None:
        names_by_feature = defaultdict(list)
        for net in nets:
            if net.locked:
                names_by_feature[net.locked].append(net.name)
        for feature, names in names_by_feature.items():
            self._reader.warn(f"nets with {feature} stay as they are: {listed(names)}")

    def _pin_parts(self, entry: ParsedNet) -> list[int]:
        """Return the parts of all pins that an entry names."""
        return [part for reference in entry.pins for part in self._resolve(reference, entry.name)]

    def _resolve(self, reference: PinReference, net_name: str) -> list[int]:
        """Return the parts that a reference names: exactly one, or any number if it has a wildcard."""
        component, pin, token = reference
        error = self._reader.tokens.error
        if component == "PIN":
            io_pin = self._find_io_pin(pin)
            if io_pin is None:
                raise error(f"the net {net_name} names the pin {quoted(pin)}, which is not in PINS", token)
            return [io_pin.part]
        cell = self._find_cell(component)
        if cell is not None:
            part = self._find_cell_pin(cell, pin)
            if part is None:
                raise error(f"{component}, a {self._fixed.cells[cell].macro.name}, has no pin {quoted(pin)}", token)
            return [part]
        if "*" not in component:
            raise error(f"the net {net_name} names {quoted(component)}, which is not in COMPONENTS", token)
        cells = [number for name, number in self._cells.items() if fnmatchcase(name, component)]
        parts = [self._find_cell_pin(number, pin) for number in cells]
        return [part for part in parts if part is not None]

    def _find_io_pin(self, name: str) -> IoPin | None:
        if name in self._io_pins:
            return self._io_pins[name]
        for other_name, io_pin in self._io_pins.items():
            if canonical_name(other_name) == canonical_name(name):
                return io_pin
        return None

    def _find_cell(self, name: str) -> int | None:
        if name in self._cells:
            return self._cells[name]
        return self._cells_by_canonical_name.get(canonical_name(name))

    @cached_property
    def _cells_by_canonical_name(self) -> dict[str, int]:
        return {canonical_name(name): number for name, number in self._cells.items()}

    def _find_cell_pin(self, cell: int, pin: str) -> int | None:
        """Return the part of a cell's pin, or None if the cell has no such pin."""
        names = list(self._fixed.cells[cell].macro.pins)
        if pin not in names:
            names = [canonical_name(name) for name in names]
            pin = canonical_name(pin)
        if pin not in names:
            return None
        return self._fixed.first_part[cell] + names.index(pin)
