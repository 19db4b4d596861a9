"""Claims about a channel with other numbers of tracks than its box has.

A proof is about one box, and so about one number of tracks. This module holds every argument that extends a proof to
other numbers, and it states the result as an explicit range.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

from stprouter.model.box import Box, ChannelSide, Instance
from stprouter.model.certificates import (
    Certificate,
    ColumnsCertificate,
    CrossingCertificate,
    LineCertificate,
    NetCertificate,
)

TRACKS_WITH_A_FREE_ROW = 3  # from this count on, a channel has a track that holds no pin


class TrackRange(NamedTuple):
    """The numbers of tracks from `first` to `last`, both included."""

    first: int
    last: float  # infinite if the range has no end


EVERY_COUNT = TrackRange(1, math.inf)


class ColumnEnd(NamedTuple):
    """The top or the bottom of a column, with the net that has a pin there."""

    row: int
    net: str | None = None


@dataclass(frozen=True)
class Channel:
    """A box that is known to be a channel. Only for such a box is it clear what another number of tracks means."""

    box: Box
    top: list[ColumnEnd]
    bottom: list[ColumnEnd]

    @classmethod
    def of(cls, box: Instance) -> Channel | None:
        """Return the box as a channel, or None if it is not one.

        In a channel, each blocked rectangle lies above or below the tracks and reaches the boundary, each pin lies at
        an end of its column, and no edge or cell has a weight of its own.
        """
        if not isinstance(box, Box) or box.edges or box.cells or box.tracks < 1 or min(box.extra_rows) < 0:
            return None
        channel = cls(box, [ColumnEnd(0)] * box.width, [ColumnEnd(box.height - 1)] * box.width)
        return channel if channel._shorten_blocked_columns() and channel._place_pins() else None

    def _shorten_blocked_columns(self) -> bool:
        """Move the ends of the columns past the blocked rectangles. Return False if one of them is no step."""
        box = self.box
        rows_above, rows_below = box.extra_rows
        for block in box.blocked:
            is_above = block.y0 == 0 and block.y1 < rows_above
            is_below = block.y1 == box.height - 1 and block.y0 >= box.height - rows_below
            if block.layer is not None or not (is_above or is_below):
                return False
            for x in range(block.x0, block.x1 + 1):
                if is_above:
                    self.top[x] = ColumnEnd(max(self.top[x].row, block.y1 + 1))
                else:
                    self.bottom[x] = ColumnEnd(min(self.bottom[x].row, block.y0 - 1))
        return True

    def _place_pins(self) -> bool:
        """Record each pin at its end of a column. Return False if a pin lies elsewhere, or cannot leave vertically."""
        sides_of_pin = {"top": [self.top], "bottom": [self.bottom], None: [self.top, self.bottom]}
        for net, pins in self.box.nets.items():
            for pin in pins:
                sides = [side for side in sides_of_pin.get(pin.side, []) if side[pin.x] == ColumnEnd(pin.y)]
                if not sides or (pin.layer is not None and "v" not in self.box.layers[pin.layer]):
                    return False
                sides[0][pin.x] = ColumnEnd(pin.y, net)
        return True

    def pins_are_on_vertical_layers(self) -> bool:
        """Return whether every point at which a pin may be reached allows vertical wire."""
        box = self.box
        if not box.layers:
            return box.capacity >= 1
        if all("v" in direction for direction in box.layers):
            return True
        # A pin of a side, or one that names its layer, is on such a layer. Any other pin is reached on every layer.
        return all(pin.side or pin.layer is not None for pins in box.nets.values() for pin in pins)

    def density_bound(self) -> int:
        """Return a lower bound on the number of tracks, from the nets that must pass each column and each gap."""
        box = self.box
        wires_per_track = sum("h" in direction for direction in box.layers) if box.layers else box.capacity
        # The rows beyond the tracks in which a wire can run from column x to column x + 1.
        first_track = box.extra_rows[0]
        last_track = first_track + box.tracks - 1
        above = [first_track - max(self.top[x].row, self.top[x + 1].row) for x in range(box.width - 1)]
        below = [min(self.bottom[x].row, self.bottom[x + 1].row) - last_track for x in range(box.width - 1)]
        cuts = list(zip(self._density(between=True), map(sum, zip(above, below, strict=True)), strict=False))
        if box.layers:
            # With layers, a net takes a node with a horizontal edge in each column of its span.
            above = [0, *above, 0]
            below = [0, *below, 0]
            rows = [max(above[x : x + 2]) + max(below[x : x + 2]) for x in range(box.width)]
            cuts += zip(self._density(between=False), rows, strict=False)
        return max([1, *(math.ceil(nets / max(1, wires_per_track)) - rows for nets, rows in cuts)])

    def _density(self, between: bool) -> list[int]:
        """Return how many nets span each column, or, if `between` is true, the gap after each column."""
        change = [0] * (self.box.width + 1)
        for pins in self.box.nets.values():
            columns = {pin.x for pin in pins}
            if len(columns) > 1:
                change[min(columns)] += 1
                change[max(columns) + (0 if between else 1)] -= 1
        return list(accumulate(change))

    def refuted_counts(self, certificate: Certificate | None) -> TrackRange:
        """Return the numbers of tracks that have no routing, given that this box has none.

        `certificate` is the proof for this box, if there is one. Two arguments extend it.

        Fewer tracks: a routing with two or more tracks still fits when a track is inserted between two of them, as
        its vertical wires just grow longer. With a single track, the pins of both sides may share a row. Such a routing
        can be stretched only if the pins lie on layers that allow vertical wire.

        More tracks: a track that holds no pin can be doubled without changing which points are connected, the order
        of the pins around a face, or the room across a horizontal line. So the proofs that rest on these hold for all
        greater counts. A proof that counts the tracks across a vertical line does not, unless no layer is horizontal.
        """
        box = self.box
        if isinstance(certificate, LineCertificate) and certificate.axis == "x":
            if box.layers and not any("h" in direction for direction in box.layers):
                return EVERY_COUNT
            holds_for_more = False
        elif isinstance(certificate, LineCertificate | NetCertificate | CrossingCertificate):
            holds_for_more = box.tracks >= TRACKS_WITH_A_FREE_ROW
        else:
            holds_for_more = isinstance(certificate, ColumnsCertificate)
        first = 1 if box.tracks == 1 or self.pins_are_on_vertical_layers() else 2
        return TrackRange(first, math.inf if holds_for_more else box.tracks)

    def with_tracks(self, tracks: int) -> Box | None:
        """Return this channel with another number of tracks, or None if the box does not say what that would be."""
        box = self.box
        pins = [pin for pins in box.nets.values() for pin in pins]
        if tracks == box.tracks:
            return box
        if all(pin.side for pin in pins) and not any(box.extra_rows):
            return box.with_tracks(tracks)
        if box.tracks == 1 and any(pin.y == box.extra_rows[0] and self._is_one_row_high(pin.x) for pin in pins):
            return None  # such a pin may belong to the top or to the bottom
        # A result's box has lost its steps, which the ends of its columns give back.
        last_track = box.height - 1 - box.extra_rows[1]
        stepped = replace(box, shores=(_shore(self.top, box.extra_rows[0]), _shore(self.bottom, last_track)))
        rebuilt = stepped.with_tracks(box.tracks)
        if rebuilt.height != box.height or _pin_sets(rebuilt) != _pin_sets(box):
            return None
        return stepped.with_tracks(tracks)

    def _is_one_row_high(self, x: int) -> bool:
        return self.top[x].row == self.bottom[x].row


def _shore(ends: list[ColumnEnd], outermost_track: int) -> ChannelSide:
    return ChannelSide(tuple(abs(end.row - outermost_track) for end in ends), tuple(end.net for end in ends))


def _pin_sets(box: Box) -> dict[str, set[object]]:
    return {net: set(pins) for net, pins in box.nets.items()}
