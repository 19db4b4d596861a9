"""Build the signal nets of a design from the entries of NETS and SPECIALNETS.

A signal net is an entry of NETS that is not a supply. An entry of SPECIALNETS with the same name adds to its pins and
its wiring. The wiring of all other entries becomes fixed parts.

A signal net that has the name of a supply is a *tie-off* net, which ties inputs to that supply. All metal of the supply
then counts as a single pin of the net.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from stprouter.base.errors import InputError, listed, quoted
from stprouter.chip.design import NO_NET, Design, Net, NetEntry, figures_of
from stprouter.chip.files.def_nets import ParsedNet, PinReference
from stprouter.chip.files.reader import Reader
from stprouter.chip.technology import FigureGroup

CANONICAL_CHARACTERS = str.maketrans("<>(){}", "[][][]", "\\")


class IoPin(NamedTuple):
    """An entry of PINS."""

    position: int  # Its index in ``FixedParts.others``.
    net: str  # The name of the net that it says it belongs to.
    is_logical: bool  # Whether it has no shape, and so needs no wire.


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
        macros = {cell.macro.name: cell.macro for cell in design.fixed.cells}
        self._pin_indices = {name: {pin: i for i, pin in enumerate(macro.pins)} for name, macro in macros.items()}
        self._supply_pins = {pin for macro in macros.values() for pin in macro.supply_pins}
        self._has_must_join = any(macro.must_join for macro in macros.values())
        self._signals = self._signal_entries()
        self._signal_names = self._unambiguous_signal_names()
        self._separate_names = self._names_of_separate_nets()
        self._net_of_pin: dict[int, str] = {}

    def build(self) -> None:
        """Set the nets of the design and of its source file, and add the other wiring to the fixed parts."""
        special_entries = self._distribute_other_entries()
        io_parts = defaultdict(list)
        for io_pin in self._io_pins.values():
            io_parts[self._signal_named(io_pin.net)].extend(self._parts_of_io_pin(io_pin))
        supplies = self._supply_pins | {entry.name for entry in self._entries if entry.is_supply}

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
                pins += self._must_join_pins(pins)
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
        logical = [
            name for name, io_pin in self._io_pins.items() if io_pin.is_logical and self._signal_named(io_pin.net)
        ]
        if logical:
            self._reader.warn(f"these pins have no shape, and so get no wire: {listed(logical)}")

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

    def _unambiguous_signal_names(self) -> dict[str, str]:
        """Return the name of each signal net by its canonical name, unless several nets share that."""
        canonical = {name: canonical_name(name) for name in self._signals}
        counts = Counter(canonical.values())
        return {canonical[name]: name for name in self._signals if counts[canonical[name]] == 1}

    def _names_of_separate_nets(self) -> set[str]:
        """Return the names of the special nets that resemble a signal net's name, but are nets of their own.

        Some tools spell the name of one net differently in NETS and in SPECIALNETS, although an escape makes it
        another name. We take two such entries for one net only if the special one has no pins that the other lacks.
        """
        separate = set()
        for entry in self._entries:
            signal = None if entry.name in self._signals else self._signal_names.get(canonical_name(entry.name))
            if signal is None:
                continue
            pins = set(self._pin_parts(entry))
            for io_pin in self._io_pins.values():
                if io_pin.net == entry.name:
                    pins.update(self._parts_of_io_pin(io_pin))
            if not pins.issubset(self._pin_parts(self._signals[signal])):
                separate.add(entry.name)
        return separate

    def _signal_named(self, name: str) -> str | None:
        """Return the name of the signal net that this name refers to, or None if there is none."""
        if name in self._signals:
            return name
        return None if name in self._separate_names else self._signal_names.get(canonical_name(name))

    def _parts_of_io_pin(self, io_pin: IoPin) -> list[int]:
        """Return the part of an I/O pin in a list, which is empty for a pin that needs no wire."""
        return [] if io_pin.is_logical else [self._fixed.first_part[-1] + io_pin.position]

    def _must_join_pins(self, pins: list[int]) -> list[int]:
        """Return the pins that a MUSTJOIN in their macro puts on the same net as one of these pins."""
        if not self._has_must_join:
            return []
        joined = list(pins)
        for part in joined:  # The list grows, so that chains of such statements are followed.
            cell = self._fixed.cell_of(part)
            if cell is None:
                continue
            for names in self._fixed.cells[cell].macro.must_join:
                pair = [self._find_cell_pin(cell, name) for name in names]
                if part in pair:
                    joined += [other for other in pair if other is not None and other not in joined]
        return joined[len(pins) :]

    def _pins_of_other_nets(self, name: str) -> set[int]:
        """Return the parts that the entries with any other name list as their pins."""
        parts: set[int] = set()
        for entry in self._entries:
            if (self._signal_named(entry.name) or entry.name) != name:
                for reference in entry.pins:
                    with suppress(InputError):  # The pins of a power net are not otherwise needed, and may be stale.
                        parts.update(self._resolve(reference, entry.name))
        return parts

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
        return self._fixed.add_part(f"the wiring of {entry.name}", [FigureGroup(figures)])

    def _merge_supply(self, tie_off: ParsedNet, special_entries: list[ParsedNet], io_parts: list[int]) -> int:
        """Add one part that stands for all wiring and pins of a tie-off net's supply, and return its number."""
        parts = io_parts + [self._add_fixed_wiring(entry) for entry in special_entries]
        parts += [part for entry in special_entries for part in self._pin_parts(entry)]
        # A cell's pin that has the name of the supply belongs to it, unless another net lists that pin.
        named_alike = self._resolve(PinReference("*", tie_off.name, tie_off.token), tie_off.name)
        parts += sorted(set(named_alike) - self._pins_of_other_nets(tie_off.name))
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
        paths = tuple(chain.from_iterable(entry.paths for entry in entries))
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
            return self._parts_of_io_pin(io_pin)
        cell = self._find_cell(component)
        if cell is not None:
            part = self._find_cell_pin(cell, pin)
            if part is None:
                raise error(f"{component}, a {self._fixed.cells[cell].macro.name}, has no pin {quoted(pin)}", token)
            return [part]
        if "*" not in component:
            raise error(f"the net {net_name} names {quoted(component)}, which is not in COMPONENTS", token)
        pattern = re.compile(".*".join(re.escape(text) for text in canonical_name(component).split("*")))
        cells = [number for name, number in self._cells.items() if pattern.fullmatch(canonical_name(name))]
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
        macro = self._fixed.cells[cell].macro
        index = self._pin_indices[macro.name].get(pin)
        if index is None:
            names = [canonical_name(name) for name in macro.pins]
            if canonical_name(pin) not in names:
                return None
            index = names.index(canonical_name(pin))
        return self._fixed.first_part[cell] + index
