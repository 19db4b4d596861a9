"""Solve a channel: first find the fewest tracks, and then the least cost with that many.

A routing is constructed at once, without the graph. Searches at fewer tracks then take turns, each starting from that
routing with its emptiest tracks squeezed out. The lower bound starts at the density, and rises when a count (a number
of tracks) is refuted, which means proved infeasible. That nearly always refutes all counts below it too;
`Channel.refuted_counts` in the checker has the exception.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from itertools import islice

from stprouter.base.deadline import Deadline
from stprouter.base.limits import MAX_NODES, check_nodes
from stprouter.channel.construction import (
    ChannelRouting,
    construct_routings,
    lift_to_layers,
    manhattan_model,
    squeeze_tracks,
)
from stprouter.checker.tracks import TRACKS_WITH_A_FREE_ROW
from stprouter.engine.budget import Phase
from stprouter.engine.lagrangian.certificate import box_half_perimeter
from stprouter.engine.presolve.tracks import density_bound, infeasibility_for_all_tracks, infeasible_track_counts
from stprouter.engine.run import Run
from stprouter.engine.search import Search
from stprouter.engine.state import SearchState
from stprouter.graph.grid import unit_of
from stprouter.graph.paths import routing_paths, trees_from_paths
from stprouter.model.box import MANHATTAN, Box
from stprouter.solving.settings import TRACK_SEARCH
from stprouter.solving.snapshot import SolveSnapshot
from stprouter.solving.start import Start


class TrackSearch:
    """One search for each number of tracks that is of interest. Only `snapshot` draws conclusions about the channel."""

    def __init__(self, box: Box, run: Run, deadline: Deadline, start: Start | None = None) -> None:
        self.box = box
        self.run = run
        self.deadline = deadline
        self.start = start
        self.lock = threading.Lock()
        self.lower_bound = density_bound(box)  # on the number of tracks
        self.best: ChannelRouting | None = None  # the first routing that was found with the fewest tracks so far
        self.searches: dict[int, Search] = {}
        check_nodes(box.width * (self.lowest_count + sum(box.extra_rows)) * box.depth)
        # Refuting any count also refutes all smaller ones down to this one, which is 1 or 2.
        self.lowest_implied = infeasible_track_counts(box.with_tracks(2), None).first

        # A routing on the layers h,v is easier to find, and also fits in any model that allows more.
        self.manhattan: TrackSearch | None = None
        manhattan = None if run.options.separators else manhattan_model(box)  # They may name edges that it lacks.
        if manhattan and 2 * box.width * (density_bound(manhattan) + sum(box.extra_rows)) <= MAX_NODES:
            self.manhattan = TrackSearch(manhattan, run, deadline)

    @property
    def lowest_count(self) -> int:
        """The lowest number of tracks worth trying: the lower bound, or the box's own number if that is fixed."""
        return self.lower_bound if self.box.fewest_tracks else self.box.tracks

    @property
    def is_count_decided(self) -> bool:
        """Whether there is a routing with `lowest_count` tracks, or the fixed number of tracks is refuted."""
        if not self.box.fewest_tracks and self.lower_bound > self.box.tracks:
            return True
        return self._has_routing_within(self.lowest_count)

    def _has_routing_within(self, tracks: int) -> bool:
        return self.best is not None and self.best.box.tracks <= tracks

    def snapshot(self) -> SolveSnapshot:
        """Return what is known about the channel so far. Any thread may call this at any time."""
        with self.lock:
            lower_bound = self.lower_bound
            best = self.best
            snapshots = {tracks: search.state.snapshot() for tracks, search in sorted(self.searches.items())}
        routed_counts = [best.box.tracks] if best else []
        for tracks, snapshot in snapshots.items():
            if snapshot.infeasibility and snapshot.infeasibility.any_tracks:
                return SolveSnapshot(snapshot.instance, snapshot, fewest_tracks=True)
            if snapshot.is_infeasible and self._raises_bound(tracks, lower_bound):
                lower_bound = tracks + 1
            if snapshot.incumbent:
                routed_counts.append(tracks)
        tracks = min(routed_counts, default=lower_bound) if self.box.fewest_tracks else self.box.tracks
        constructed = best if best and best.box.tracks == tracks else None
        box = self.box.with_tracks(tracks)
        return SolveSnapshot(box, snapshots.get(tracks), lower_bound, self.box.fewest_tracks, constructed)

    def _raises_bound(self, tracks: int, lower_bound: int) -> bool:
        """Return whether a proof that `tracks` is infeasible raises the `lower_bound` on the tracks to `tracks + 1`."""
        return tracks == lower_bound or self.lowest_implied <= lower_bound < tracks

    def solve(self) -> None:
        """Find the fewest tracks if they are free, and then the least cost. `snapshot` gives the outcome."""
        for has_gained in self._reduce_tracks():
            # The time may end before the count is decided, so the routing in hand is shortened meanwhile.
            if not has_gained and self.best and self.box.fewest_tracks and not self.is_count_decided:
                self._step(self.best.box.tracks)
        if not self.box.fewest_tracks:
            self._minimise_cost(self.box.tracks)
        elif self.best:
            self._minimise_cost(self.best.box.tracks)

    def find_fewest_tracks(self) -> None:
        """Find the fewest tracks as `solve` does, but don't minimise the cost."""
        for _ in self._reduce_tracks():
            pass

    def _minimise_cost(self, tracks: int) -> None:
        """Run the search with so many tracks to its end and try to certify its bound, unless the gap is met already."""
        if self._is_within_gap():
            return
        while self._step(tracks):
            pass
        if tracks in self.searches:
            self.searches[tracks].certify()

    def _is_within_gap(self) -> bool:
        """Return whether the constructed routing is within the requested gap, so that no graph is needed."""
        best = self.best
        gap = self.run.options.gap
        if best is None or gap == 0 or best.box.tracks != self.lowest_count or best.box.tracks in self.searches:
            return False
        unit, _ = unit_of(self.box)
        return box_half_perimeter(best.box, unit, best.box.nets) * unit >= best.cost * (1 - gap)

    def _reduce_tracks(self) -> Iterator[bool]:
        """Look for routings with ever fewer tracks. After each round, yield whether it has found one."""
        is_free = self.box.fewest_tracks
        self._use_start()
        self._construct()
        if is_free:
            self._decide_single_track()
        if is_free and self.best is None and self._refute_all_counts():
            return
        manhattan_rounds = self._follow_manhattan_model()
        while self.best is None and next(manhattan_rounds, False):
            pass
        if is_free and self.best is None:
            self._add_tracks_until_routed()
        if self.best or not is_free:
            yield from self._search_in_rounds(manhattan_rounds)

    def _search_in_rounds(self, manhattan_rounds: Iterator[bool]) -> Iterator[bool]:
        """Search at the undecided counts in turn, and yield after each round whether it has saved a track.

        After a round that has not, `manhattan_rounds` from `_follow_manhattan_model` is advanced.
        """
        stride = 1  # how many tracks to try to save at once
        steps = 1 if self.manhattan else TRACK_SEARCH.steps_per_round
        while not self.is_count_decided:
            before = self.best
            has_work_left = False
            for tracks in islice(self._counts_to_try(stride), steps):
                has_work_left |= self._step(tracks)
                if self.best is not before or self.is_count_decided:
                    break
            if self.best is not before:
                stride *= 2
            else:
                stride = 1
                steps = TRACK_SEARCH.steps_per_round
                manhattan_has_ended = all(manhattan_rounds)  # This runs it for as long as it gains.
                if manhattan_has_ended and not has_work_left:
                    return
            yield self.best is not before

    def _counts_to_try(self, stride: int) -> Iterator[int]:
        """Yield without end the counts at which to run the next phases.

        `stride` is the number of tracks that rip-up and reroute tries to save at once.
        """
        while self.best and self.box.fewest_tracks:
            lowest = self.lower_bound
            highest = self.best.box.tracks - 1
            is_near = highest - lowest < TRACK_SEARCH.steps_per_round
            if self.box.layers == MANHATTAN and not self.box.stepped_sides:
                # Annealing starts afresh at each count, and mostly reaches the lower bound.
                yield from (lowest, lowest if is_near else highest, (lowest + highest) // 2, highest)
            else:
                # Rip-up and reroute does best close to the routing in hand.
                yield from (max(lowest, highest + 1 - stride), highest, highest, lowest if is_near else highest)
        while True:
            yield self.lowest_count

    def _use_start(self) -> None:
        """Suggest the user's start to the search with its number of tracks, unless that is below `lowest_count`."""
        start = self.start
        if start and start.tracks and start.tracks >= self.lowest_count:
            state = self._search_at(start.tracks).state
            start.suggest_to(state)
            self._record_incumbent(start.tracks, state)

    def _construct(self) -> None:
        """Run the constructive channel routers and record their routings, unless the count is decided."""
        with self.run.statistics.timing("first routing"):
            if not self.is_count_decided:
                for routing in construct_routings(self.box, self.lowest_count, self.run.options.seed, self.deadline):
                    self._record(routing)

    def _decide_single_track(self) -> None:
        """Search with one track until that is decided, if a proof for more tracks would not also refute one track."""
        while self.lower_bound < self.lowest_implied and not self.is_count_decided and self._step(1):
            pass

    def _refute_all_counts(self) -> bool:
        """Look for a simple proof that no number of tracks is enough, and return whether there is one.

        The proof is stored in the state of a search, where `snapshot` finds it.
        """
        tracks = max(TRACKS_WITH_A_FREE_ROW, self.lower_bound)
        state = self._search_at(tracks).state
        proof = infeasibility_for_all_tracks(self.box.with_tracks(tracks), state.infeasibility, self.lower_bound)
        if proof:
            state.declare_infeasible(proof)
        return proof is not None

    def _follow_manhattan_model(self) -> Iterator[bool]:
        """Search the model h,v and take over its routings, so that more freedom never needs more tracks.

        After each of its rounds, yield whether it has saved a track within the last `manhattan_patience` rounds.
        """
        manhattan = self.manhattan
        if manhattan is None or self.is_count_decided:
            return
        patience = TRACK_SEARCH.manhattan_patience
        rounds = manhattan._reduce_tracks()
        while not self._has_routing_within(manhattan.lower_bound):
            try:
                has_ended = next(rounds, None) is None
            finally:  # At the deadline too, its best routing counts for this channel.
                if manhattan.best and not self._has_routing_within(manhattan.best.box.tracks):
                    self._record(lift_to_layers(manhattan.best, self.box))
                    patience = TRACK_SEARCH.manhattan_patience
            if has_ended or self._has_routing_within(manhattan.lower_bound):
                return
            patience -= 1
            yield patience > 0

    def _add_tracks_until_routed(self) -> None:
        """Try ever more tracks until one count is routed. This is for models in which nothing can be constructed.

        The number of tracks has a cap, at which only the method `heuristic` gives up before the deadline.
        """
        box = self.box
        max_tracks = min(2 * (len(box.nets) + box.width), MAX_NODES // (box.width * box.depth) - sum(box.extra_rows))
        extra = 0
        while self.best is None:
            self.deadline.check()
            has_work_left = self._step(max(self.lower_bound, min(max_tracks, self.lower_bound + extra)))
            if extra >= max_tracks:
                has_work_left |= self._step(self.lower_bound)
                if not has_work_left and self.run.options.method == "heuristic":
                    return
            extra = min(max_tracks, 2 * extra + 1 + self.lower_bound // TRACK_SEARCH.density_per_extra_track)

    def _step(self, tracks: int) -> bool:
        """Run one phase of the search with so many tracks, and record any routing or proof of infeasibility.

        Return False if that search has finished without saving a track, or has refuted a fixed number of tracks. A
        count below `lowest_count`, or above that of the best routing, is skipped and gives True.
        """
        if tracks < self.lowest_count or self._has_routing_within(tracks - 1):
            return True
        search = self._search_at(tracks)
        phase = search.step()
        if search.state.incumbent and not self._has_routing_within(tracks):
            self._record_incumbent(tracks, search.state)
            return True
        if search.state.snapshot().is_infeasible and self._raises_bound(tracks, self.lower_bound):
            with self.lock:
                self.lower_bound = tracks + 1
                self.searches = {count: kept for count, kept in self.searches.items() if count >= self.lowest_count}
            return self.box.fewest_tracks
        return phase is not Phase.FINISHED

    def _search_at(self, tracks: int) -> Search:
        """Return the search at this count. A new one starts from the best routing, squeezed into that many tracks."""
        if tracks not in self.searches:
            state = self.run.presolve(self.box.with_tracks(tracks), self.deadline)
            if self.best and state.infeasibility is None and state.problem.num_nets > 0:
                state.suggest(trees_from_paths(state.problem, squeeze_tracks(self.best, tracks)))
            search = Search(state, self.run)
            with self.lock:
                self.searches[tracks] = search
        return self.searches[tracks]

    def _record_incumbent(self, tracks: int, state: SearchState) -> None:
        if state.incumbent:
            paths = routing_paths(state.problem, state.incumbent)
            self._record(ChannelRouting.checked(self.box.with_tracks(tracks), paths))

    def _record(self, routing: ChannelRouting) -> None:
        """Keep a routing if it has the fewest tracks so far, and drop the searches with more.

        The routing is also offered to the search with its number of tracks, if there is one.
        """
        tracks = routing.box.tracks
        with self.lock:
            if not self._has_routing_within(tracks):
                self.best = routing
                self.searches = {count: kept for count, kept in self.searches.items() if count <= tracks}
        if tracks in self.searches:
            state = self.searches[tracks].state
            state.offer(trees_from_paths(state.problem, routing.nets))
