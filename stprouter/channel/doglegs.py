"""A dogleg router for a channel with one vertical layer, which fills the channel track by track.

Like the router of Deutsch (1976), it splits the nets into two-pin subnets (subnets.py) and obeys their vertical
constraints (vertical_constraints.py). It departs from that router in two ways. Each track takes a set of trunks of
maximum weight (trunks.py), and not the leftmost trunks that fit. A dogleg may also lie in a column where its net has no
pin, which can break a cycle of vertical constraints.

A stepped channel has extra rows above and below its tracks. They are filled first, each from its side.
"""

from __future__ import annotations

import random
from collections.abc import Callable

from stprouter.channel.settings import DoglegStrategy
from stprouter.channel.subnets import BOTTOM, TOP, PartialRouting, Row, Terminal
from stprouter.channel.trunks import TrunkCandidates
from stprouter.channel.vertical_constraints import VerticalConstraints, analyse_vertical_constraints
from stprouter.model.box import Box
from stprouter.model.result import Nets

MAX_TRACKS_PER_SUBNET = 3  # A run that has used about this many tracks for each subnet counts as stuck.


class DoglegRouter:
    """One run of the dogleg router. The horizontal layers must be adjacent to the vertical layer."""

    def __init__(
        self,
        channel: Box,
        vertical_layer: int,
        horizontal_layers: list[int],
        strategy: DoglegStrategy,
        rng: random.Random,
    ) -> None:
        self.channel = channel
        self.horizontal_layers = horizontal_layers
        self.strategy = strategy
        self.rng = rng
        self.routing = PartialRouting(channel, vertical_layer, strategy.phased)
        self.constraints = VerticalConstraints()
        self.last_via_columns: set[int] = set()  # The columns with a via on the last track that has a trunk.

    def route(self, check: Callable[[], None]) -> tuple[int, Nets] | None:
        """Return the number of tracks and a routing, or None if the router gets stuck.

        Negative rows of the routing count from the bottom. ``check`` is called before each track, and may raise an
        exception to stop the router.
        """
        routing = self.routing
        for side in (BOTTOM, TOP):
            for number in range(self.channel.extra_rows[side]):
                self._fill_row(Row(side, number, is_track=False))

        max_tracks = MAX_TRACKS_PER_SUBNET * (len(routing.subnets) + 1)
        num_tracks = 0
        while routing.subnets:
            check()
            routing.phase = min(subnet.phase for subnet in routing.subnets)
            routing.join_facing_terminals()
            if not routing.active_subnets():
                continue
            if not self._fill_track(num_tracks) or num_tracks == max_tracks:
                return None
            num_tracks += 1
        return self._tracks_with_lone_pins(num_tracks), routing.nets

    def _fill_track(self, track: int) -> bool:
        """Fill the track, counted from 0. Return False if it stays empty and no later track would do better."""
        row = Row(TOP, self.channel.extra_rows[TOP] + track, is_track=True)
        # With many subnets, analysing the constraints for every track would take most of the time.
        update_period = 1 + len(self.routing.subnets) // self.strategy.subnets_per_skipped_update
        if track % update_period != 0 and self._fill_row(row):
            return True
        self.constraints = analyse_vertical_constraints(self.routing)
        if self._fill_row(row):
            return True
        # A column that a lone pin blocks in this row is free in the next.
        return row.number < max(self.routing.first_free_row[TOP])

    def _fill_row(self, row: Row) -> bool:
        """Place trunks in the row on each horizontal layer, and return whether there were any."""
        routing = self.routing
        connected: list[Terminal] = []
        for layer in self.horizontal_layers:
            if not routing.active_subnets():
                break
            candidates = TrunkCandidates(
                routing, self.constraints, row, len(self.horizontal_layers), self.strategy, self.rng
            )
            for trunk in candidates.best_selection():
                connected += routing.place(trunk, row, layer)
        routing.release_columns(connected)
        if connected and row.is_track:
            self.last_via_columns = {terminal.x for terminal in connected}
        return bool(connected)

    def _tracks_with_lone_pins(self, filled_tracks: int) -> int:
        """Return the number of tracks that also leaves room for the lone pins, which are those of one-pin nets.

        In a stepped channel such a pin keeps its node. On the last track it needs a track below any via in its column,
        and below a lone pin on the first.
        """
        top_rows, bottom_rows = self.routing.first_free_row
        extra_above, extra_below = self.channel.extra_rows
        lone_pin_columns = {x for x, row in enumerate(bottom_rows) if row > extra_below}
        tracks = filled_tracks
        if not lone_pin_columns.isdisjoint(self.last_via_columns):
            tracks += 1
        if any(top_rows[x] > extra_above for x in lone_pin_columns):
            return max(2, tracks)
        return max(1, tracks)
