"""Confirm claims about a channel with other numbers of tracks than its box has.

A proof is about one box, and so about one number of tracks. This module holds the channel density bound, and every
argument that extends a proof of infeasibility to other numbers of tracks.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from stprouter.model.box import Box, ChannelSide, Instance, Pin
from stprouter.model.certificates import (
    Certificate,
    ColumnsCertificate,
    CrossingCertificate,
    LineCertificate,
    NetCertificate,
)

TRACKS_WITH_A_FREE_ROW = 3  # From this count on, a channel has a track that holds no pin.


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
    top: list[ColumnEnd]  # the upper end of each column
    bottom: list[ColumnEnd]  # the lower end of each column

    @classmethod
    def of(cls, box: Instance) -> Channel | None:
        """Return the box as a channel, or None if it is not one.

        In a channel, each blocked rectangle lies above or below the tracks and reaches the boundary, each pin lies at
        an end of its column, and no edge or cell has a weight of its own.
        """
        if not isinstance(box, Box) or box.edges or box.cells or box.tracks < 1 or min(box.extra_rows) < 0:
            return None
        channel = cls(box, [ColumnEnd(0)] * box.width, [ColumnEnd(box.height - 1)] * box.width)
        if not channel._shorten_blocked_columns():
            return None
        if not channel._place_pins():
            return None
        return channel

    def _shorten_blocked_columns(self) -> bool:
        """Move the ends of the columns past the blocked rectangles. Return False if one of them lies elsewhere."""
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
                vacant_end = ColumnEnd(pin.y, net=None)
                sides = [side for side in sides_of_pin.get(pin.side, []) if side[pin.x] == vacant_end]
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

    def wires_per_line(self, direction: str) -> int:
        """Return how many parallel wires fit in a track if `direction` is "h", or in a column if it is "v"."""
        if not self.box.layers:
            return self.box.capacity
        return sum(1 for directions in self.box.layers if direction in directions)

    def density_bound(self) -> int:
        """Return a number of tracks that every routing of the channel needs, which is at least 1.

        This is the channel density, divided by the number of horizontal wires that one track can carry and rounded
        up. The density is the greatest number of nets that have pins on both sides of a gap between two columns. With
        layers, two nets cannot share a point, so the nets that span a column or end in it are counted as well, and the
        larger result is returned. In a stepped channel, the extra rows at each place count in place of tracks.
        """
        box = self.box
        first_track = box.extra_rows[0]
        last_track = first_track + box.tracks - 1
        # For each gap, these are the rows beyond the tracks that both of its columns have.
        above = [first_track - max(left.row, right.row) for left, right in pairwise(self.top)]
        below = [min(left.row, right.row) - last_track for left, right in pairwise(self.bottom)]
        bound = self._tracks_needed(self._local_densities(in_gaps=True), above, below)
        if box.layers:
            # A point of a column has a horizontal edge if its row crosses the gap on either side.
            above = [max(gaps) for gaps in pairwise([0, *above, 0])]
            below = [max(gaps) for gaps in pairwise([0, *below, 0])]
            bound = max(bound, self._tracks_needed(self._local_densities(in_gaps=False), above, below))
        return max(1, bound)

    def _local_densities(self, in_gaps: bool) -> list[int]:
        """Return how many nets span each column or, if `in_gaps` is true, each gap between two columns."""
        num_cuts = self.box.width - 1 if in_gaps else self.box.width
        change = [0] * (num_cuts + 1)
        for pins in self.box.nets.values():
            columns = {pin.x for pin in pins}
            if len(columns) > 1:
                end = max(columns) if in_gaps else max(columns) + 1
                change[min(columns)] += 1
                change[end] -= 1
        return list(accumulate(change[:num_cuts]))

    def _tracks_needed(self, densities: list[int], rows_above: list[int], rows_below: list[int]) -> int:
        """Return the number of tracks that the most demanding of some vertical cuts needs.

        For each cut, the lists give the number of nets that cross it, and its extra rows above and below the tracks.
        """
        wires_per_track = max(1, self.wires_per_line("h"))
        cuts = zip(densities, rows_above, rows_below, strict=True)
        return max((math.ceil(density / wires_per_track) - above - below for density, above, below in cuts), default=0)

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
            if box.layers and self.wires_per_line("h") == 0:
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
            return None  # Such a pin may belong to the top or to the bottom.
        # A result file does not store the boundary profiles, so they are rebuilt from the ends of the columns.
        top = _boundary_profile(self.top, outermost_track=box.extra_rows[0])
        bottom = _boundary_profile(self.bottom, outermost_track=box.height - 1 - box.extra_rows[1])
        stepped = replace(box, stepped_sides=(top, bottom))
        rebuilt = stepped.with_tracks(box.tracks)
        if rebuilt.height != box.height or _pin_sets(rebuilt) != _pin_sets(box):
            return None
        return stepped.with_tracks(tracks)

    def _is_one_row_high(self, x: int) -> bool:
        return self.top[x].row == self.bottom[x].row


def _boundary_profile(ends: list[ColumnEnd], outermost_track: int) -> ChannelSide:
    """Return one side of a channel, given the ends of its columns and the row of the track next to that side."""
    extra_rows = tuple(abs(end.row - outermost_track) for end in ends)
    return ChannelSide(extra_rows, tuple(end.net for end in ends))


def _pin_sets(box: Box) -> dict[str, set[Pin]]:
    return {net: set(pins) for net, pins in box.nets.items()}
