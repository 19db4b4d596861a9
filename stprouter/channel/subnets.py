"""The state of the dogleg router: the two-pin subnets that remain to be routed, and the wires placed so far.

As in the dogleg router of Deutsch (1976), each net is split into subnets between consecutive pins, which may lie on
different tracks. The tracks are filled from the top down. A top terminal occupies its column until all its subnets are
routed. A subnet can be connected to a bottom terminal only when no other net occupies that column.

The number of tracks is not known until the end. So the rows that count from the top are 0, 1, 2, ..., and the rows
that count from the bottom are -1, -2, -3, ..., like the indices of a Python list.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from stprouter.model.box import Box
from stprouter.model.result import Nets

TOP = 0
BOTTOM = 1

# These are the phases of a phased strategy. With any other strategy, all subnets are in the first.
JOIN_TOP_PINS = 0
CROSS_CHANNEL = 1
JOIN_BOTTOM_PINS = 2


@dataclass(eq=False)
class Terminal:
    """The open end of a vertical branch, which starts at a pin or at a dogleg."""

    net: str
    x: int
    y: int  # The row that the branch has reached.
    side: int  # The side from which the branch comes, TOP or BOTTOM.
    subnets: list[Subnet] = field(default_factory=list)  # Its subnets that are not routed yet.
    # This is true for a bottom terminal that has been connected from above. Its branch crosses all remaining tracks.
    spans_channel: bool = False


@dataclass(eq=False)
class Subnet:
    """Two terminals of a net that a trunk has to connect."""

    one: Terminal
    other: Terminal
    phase: int  # It is routed only after all subnets of earlier phases.

    @property
    def net(self) -> str:
        return self.one.net

    @property
    def terminals(self) -> tuple[Terminal, Terminal]:
        return self.one, self.other

    @property
    def span(self) -> tuple[int, int]:
        """The leftmost and the rightmost column."""
        if self.one.x <= self.other.x:
            return self.one.x, self.other.x
        return self.other.x, self.one.x

    def replace_terminal(self, old: Terminal, new: Terminal) -> None:
        if self.one is old:
            self.one = new
        if self.other is old:
            self.other = new


class Trunk(NamedTuple):
    """A horizontal segment that could be placed in a row. It either routes subnets, or is a dogleg."""

    left: int
    right: int
    weight: float  # How desirable it is to place it now.
    subnets: list[Subnet]  # Adjacent subnets of one net, or none for a dogleg.
    moved: Terminal | None = None  # A dogleg moves this terminal from one end of the segment to the other.


class Row(NamedTuple):
    """A row of the channel that is being filled."""

    side: int  # The side from which it is counted.
    number: int  # It is 0 for the outermost row of that side.
    is_track: bool  # It is false for the extra rows of a stepped channel, which serve only the pins of their side.

    @property
    def y(self) -> int:
        return _signed_row(self.number, self.side)


class PartialRouting:
    """A channel that is partly routed.

    Attributes:
        nets: The paths that have been placed.
        subnets: The subnets that are not routed yet, as a dictionary that serves as an ordered set.
        phase: The phase whose subnets are being routed.
        occupant: For each side and column, the terminal that occupies the column from that side, or None.
        first_free_row: For each side and column, the number of the outermost row that a branch may use.
    """

    def __init__(self, channel: Box, vertical_layer: int, phased: bool) -> None:
        self.channel = channel
        self.vertical_layer = vertical_layer
        self.phased = phased
        self.sides = channel.sides_of_channel()
        self.nets: Nets = {name: [] for name in channel.nets}
        self.subnets: dict[Subnet, None] = {}
        self.phase = JOIN_TOP_PINS
        self.occupant: list[list[Terminal | None]] = [[None] * channel.width, [None] * channel.width]
        self.first_free_row: list[list[int]] = []
        for side in self.sides:
            deepest = max(side.rows)
            self.first_free_row.append([deepest - extra_rows for extra_rows in side.rows])
        for terminals in self._terminals_by_net():
            self._add_net(terminals)

    def active_subnets(self) -> list[Subnet]:
        """Return the unrouted subnets of the present phase."""
        return [subnet for subnet in self.subnets if subnet.phase <= self.phase]

    def join_facing_terminals(self) -> None:
        """Connect the terminals of a net that face each other in one column. That needs no track."""
        for upper, lower in zip(*self.occupant, strict=True):
            if upper is None or lower is None or upper is lower or upper.net != lower.net:
                continue
            shared_subnets = [subnet for subnet in upper.subnets if subnet in lower.subnets]
            if not self.phased or any(subnet.phase == self.phase for subnet in shared_subnets):
                self._merge_terminals(upper, lower)

    def place(self, trunk: Trunk, row: Row, layer: int) -> list[Terminal]:
        """Add the trunk in this row and layer, with its vias and branches. Return the terminals that it connects."""
        if trunk.moved is None:
            terminals = self._remove_subnets(trunk.subnets)
        else:
            new_column = trunk.right if trunk.moved.x == trunk.left else trunk.left
            terminals = [trunk.moved, self._move_terminal(trunk.moved, new_column, row.y)]

        y = row.y
        paths = self.nets[terminals[0].net]
        paths.append([[trunk.left, y, layer], [trunk.right, y, layer]])
        for terminal in terminals:
            branch = [[terminal.x, y, layer], [terminal.x, y, self.vertical_layer]]
            if not terminal.spans_channel:
                branch.append([terminal.x, terminal.y, self.vertical_layer])
            paths.append(branch)
            if terminal.side == row.side:
                terminal.y = y
            else:
                self._occupy_whole_column(terminal)
        return terminals

    def release_columns(self, terminals: Iterable[Terminal]) -> None:
        """Free the columns of those terminals whose branches end in the row that has just been filled."""
        for terminal in terminals:
            if not terminal.subnets and not terminal.spans_channel:
                self.occupant[terminal.side][terminal.x] = None

    def _terminals_by_net(self) -> list[list[Terminal]]:
        """Return for each net a terminal at each of its pins, from left to right."""
        terminals: dict[str, list[Terminal]] = {name: [] for name in self.channel.nets}
        for x in range(self.channel.width):
            for side in (TOP, BOTTOM):
                name = self.sides[side].pins[x]
                if name is not None:
                    y = _signed_row(self.first_free_row[side][x], side)
                    terminals[name].append(Terminal(name, x, y, side))
        return list(terminals.values())

    def _add_net(self, terminals: list[Terminal]) -> None:
        """Add the subnets of one net, and let their terminals occupy their columns."""
        for subnet in _split_into_subnets(terminals, self.phased):
            self.subnets[subnet] = None
            for terminal in subnet.terminals:
                terminal.subnets.append(subnet)
                self.occupant[terminal.side][terminal.x] = terminal
        # In a stepped channel, even a pin that needs no wire keeps its node.
        if len(terminals) == 1 and self.channel.stepped_sides:
            (lone_pin,) = terminals
            self.first_free_row[lone_pin.side][lone_pin.x] += 1

    def _merge_terminals(self, upper: Terminal, lower: Terminal) -> None:
        """Connect two facing terminals by a vertical wire, and hand the subnets of the upper one to the lower one."""
        layer = self.vertical_layer
        self.nets[upper.net].append([[upper.x, upper.y, layer], [lower.x, lower.y, layer]])
        self._occupy_whole_column(lower)
        for subnet in upper.subnets:
            subnet.replace_terminal(upper, lower)
            if subnet.one is subnet.other:
                lower.subnets.remove(subnet)
                del self.subnets[subnet]
            else:
                lower.subnets.append(subnet)

    def _occupy_whole_column(self, terminal: Terminal) -> None:
        terminal.spans_channel = True
        self.occupant[TOP][terminal.x] = terminal

    def _remove_subnets(self, subnets: list[Subnet]) -> list[Terminal]:
        """Mark the subnets as routed, and return their distinct terminals."""
        terminals = []
        for subnet in subnets:
            del self.subnets[subnet]
            for terminal in subnet.terminals:
                terminal.subnets.remove(subnet)
                terminals.append(terminal)
        return list(dict.fromkeys(terminals))

    def _move_terminal(self, old: Terminal, x: int, y: int) -> Terminal:
        """Return a new terminal at (x, y), which takes over the subnets of the old one."""
        new = Terminal(old.net, x, y, old.side, old.subnets)
        old.subnets = []
        self.occupant[new.side][x] = new
        for subnet in new.subnets:
            subnet.replace_terminal(old, new)
        return new


def _split_into_subnets(terminals: list[Terminal], phased: bool) -> list[Subnet]:
    """Return subnets that connect a net's terminals, which are given from left to right."""
    if not phased:
        return [Subnet(one, other, JOIN_TOP_PINS) for one, other in pairwise(terminals)]
    upper = [terminal for terminal in terminals if terminal.side == TOP]
    lower = [terminal for terminal in terminals if terminal.side == BOTTOM]
    subnets = [Subnet(one, other, JOIN_TOP_PINS) for one, other in pairwise(upper)]
    subnets += [Subnet(one, other, JOIN_BOTTOM_PINS) for one, other in pairwise(lower)]
    if upper and lower:
        subnets.append(Subnet(upper[0], lower[0], CROSS_CHANNEL))
    return subnets


def _signed_row(number: int, side: int) -> int:
    """Return the y of the row that is `number` rows away from this side. It is negative for the bottom side."""
    return number if side == TOP else -1 - number
