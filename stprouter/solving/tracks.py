"""The fewest tracks of a channel, and then the least cost.

A routing is built at once, and then narrowed. Refuting one count nearly always refutes all below it; the checker's
`Channel.refuted_counts` has the argument and its exception.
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
from stprouter.engine.certification import write_out_proof
from stprouter.engine.lagrangian.certificate import box_half_perimeter
from stprouter.engine.presolve.tracks import density_bound, infeasibility_for_all_tracks, refuted_counts
from stprouter.engine.run import Run
from stprouter.engine.search import stages
from stprouter.engine.state import SearchState
from stprouter.graph.build import unit_of
from stprouter.graph.paths import routing_paths, trees_of
from stprouter.model.box import MANHATTAN, Box
from stprouter.solving.snapshot import SolveSnapshot
from stprouter.solving.start import Start

TURNS = 8  # stages at the counts to be won, for each at the count in hand
HEAD_START = 1  # such rounds that the plainest model gets when ours first fails to gain, and after each of its gains
TRACKS_A_STEP = 40  # of the density, for each track more that is added while nothing is routed


class ChannelSearch:
    """A ledger for each count of tracks. What one of them says is never taken for the channel; see `read`."""

    def __init__(self, box: Box, run: Run, deadline: Deadline, start: Start | None = None) -> None:
        self.box, self.run, self.deadline, self.start = box, run, deadline, start
        self.lock = threading.Lock()
        self.fewest = density_bound(box)  # a lower bound
        self.built: ChannelRouting | None = None  # the first routing with the fewest tracks so far
        self.attempts: dict[int, tuple[SearchState, Iterator[None]]] = {}
        check_nodes(box.width * (self.least + sum(box.extra_rows)) * box.depth)
        # The lowest count that is refuted along with any greater one.
        self.lowest_implied = refuted_counts(box.with_tracks(2), None).first
        plain = manhattan_model(box)
        fits = plain and 2 * box.width * (density_bound(plain) + sum(box.extra_rows)) <= MAX_NODES
        self.plain = ChannelSearch(plain, run, deadline) if plain and fits else None

    @property
    def least(self) -> int:
        """The lowest count that is of interest."""
        return self.fewest if self.box.fewest_tracks else self.box.tracks

    @property
    def narrowest(self) -> bool:
        """Whether no count is left to be won."""
        refuted = not self.box.fewest_tracks and self.fewest > self.box.tracks
        return refuted or bool(self.built and self.built.box.tracks <= self.least)

    def read(self) -> SolveSnapshot:
        with self.lock:
            fewest, built = self.fewest, self.built
            found = {tracks: state.snapshot() for tracks, (state, _) in self.attempts.items()}
        for snapshot in found.values():
            if snapshot.infeasibility and snapshot.infeasibility.any_tracks:
                return SolveSnapshot(snapshot.instance, snapshot, None, True)
        for tracks, snapshot in sorted(found.items()):
            if snapshot.is_infeasible and self._raises_bound(tracks, fewest):
                fewest = tracks + 1
        routed = [tracks for tracks, snapshot in found.items() if snapshot.incumbent] + (
            [built.box.tracks] if built else []
        )
        tracks = min(routed, default=fewest) if self.box.fewest_tracks else self.box.tracks
        built = built if built and built.box.tracks == tracks else None
        return SolveSnapshot(self.box.with_tracks(tracks), found.get(tracks), fewest, self.box.fewest_tracks, built)

    def _raises_bound(self, tracks: int, fewest: int) -> bool:
        """Return whether refuting `tracks` refutes all counts up to it, given that those below `fewest` are."""
        return tracks == fewest or self.lowest_implied <= fewest < tracks

    def solve(self, then_cost: bool = True) -> None:
        for gained in self.narrow():
            if then_cost and not gained and self.built and not self.narrowest and self.box.fewest_tracks:
                self._advance(self.built.box.tracks)
        tracks = self.built.box.tracks if self.built and self.box.fewest_tracks else self.box.tracks
        if then_cost and (self.built or not self.box.fewest_tracks) and not self._near_enough():
            while self._advance(tracks):
                pass
            if tracks in self.attempts:
                write_out_proof(self.run, self.attempts[tracks][0])

    def narrow(self) -> Iterator[bool]:
        """With a pause after each round, which says whether that won a track."""
        self._begin_from_start()
        self._build()
        # Where no greater count says anything about a single track, that one is decided first.
        while self.box.fewest_tracks and self.fewest < self.lowest_implied and not self.narrowest and self._advance(1):
            pass
        if self.box.fewest_tracks and not self.built and self._hopeless():
            return
        easier = self._follow_plainest()
        while not self.built and next(easier, False):
            pass
        if self.box.fewest_tracks and not self.built:
            self._route_somehow()
        step, plain_had_its_turn = 1, self.plain is None
        while (self.built or not self.box.fewest_tracks) and not self.narrowest:
            before, going = self.built, False
            for tracks in islice(self._counts(step), TURNS):
                going |= self._advance(tracks)
                if self.built is not before or self.narrowest or not plain_had_its_turn:
                    break
            step = 2 * step if self.built is not before else 1
            if self.built is before:
                plain_had_its_turn = True
                while gaining := next(easier, None):
                    pass
                if gaining is None and not going:
                    return
            yield self.built is not before

    def _counts(self, step: int) -> Iterator[int]:
        """The annealer starts afresh, and mostly meets the bound. Negotiation does best near the routing in hand."""
        while self.built and self.box.fewest_tracks:
            least, most = self.fewest, self.built.box.tracks - 1
            if self.box.layers == MANHATTAN and not self.box.shores:
                yield from (least, least) if most - least < TURNS else (least, most)
                yield from ((least + most) // 2, most)
            else:
                yield from (max(least, most + 1 - step), most, most, least if most - least < TURNS else most)
        while True:
            yield self.least

    def _begin_from_start(self) -> None:
        if self.start and self.start.tracks and self.start.tracks >= self.least:
            self.start.suggest_to(state := self._attempt(self.start.tracks)[0])
            if state.incumbent:
                self._take(
                    ChannelRouting.of(
                        self.box.with_tracks(self.start.tracks), routing_paths(state.problem, state.incumbent)
                    )
                )

    def _build(self) -> None:
        with self.run.statistics.timing("first routing"):
            for built in (
                () if self.narrowest else construct_routings(self.box, self.least, self.run.options.seed, self.deadline)
            ):
                self._take(built)

    def _follow_plainest(self) -> Iterator[bool]:
        """Take over each routing of layers h,v, so that more freedom never needs more tracks. True while it gains."""
        if not (plain := self.plain) or self.narrowest or (self.built and self.built.box.tracks <= plain.fewest):
            return
        patience, rounds = HEAD_START, plain.narrow()
        while True:
            try:
                going = next(rounds, None) is not None
            finally:
                if plain.built and (not self.built or plain.built.box.tracks < self.built.box.tracks):
                    self._take(lift_to_layers(plain.built, self.box))
                    patience = HEAD_START
            if not going or (self.built and self.built.box.tracks <= plain.fewest):
                return
            yield (patience := patience - 1) > 0

    def _near_enough(self) -> bool:
        """Whether the built routing is within the gap that was asked for."""
        built, unit = self.built, unit_of(self.box)[0]
        if not built or built.box.tracks in self.attempts or not self.run.options.gap or built.box.tracks != self.least:
            return False
        return box_half_perimeter(built.box, unit, built.box.nets) * unit >= built.cost * (1 - self.run.options.gap)

    def _hopeless(self) -> bool:
        tracks = max(TRACKS_WITH_A_FREE_ROW, self.fewest)
        state, _ = self._attempt(tracks)
        if refusal := infeasibility_for_all_tracks(self.box.with_tracks(tracks), state.infeasibility, self.fewest):
            state.declare_infeasible(refusal)
        return bool(refusal)

    def _route_somehow(self) -> None:
        """Where none can be built, as on one layer: add ever more tracks until one count is routed."""
        box, extra = self.box, 0
        most = min(2 * (len(box.nets) + box.width), MAX_NODES // (box.width * box.depth) - sum(box.extra_rows))
        while self.built is None:
            self.deadline.check()
            going = self._advance(max(self.fewest, min(most, self.fewest + extra)))
            if extra >= most:
                going |= self._advance(self.fewest)
                if not going and self.run.options.method == "heuristic":
                    return
            extra = min(most, 2 * extra + 1 + self.fewest // TRACKS_A_STEP)

    def _take(self, built: ChannelRouting) -> None:
        with self.lock:
            if not self.built or built.box.tracks < self.built.box.tracks:
                self.built = built
            self.attempts = {count: own for count, own in self.attempts.items() if count <= self.built.box.tracks}
        if attempt := self.attempts.get(built.box.tracks):
            attempt[0].offer(trees_of(attempt[0].problem, built.nets))

    def _attempt(self, tracks: int) -> tuple[SearchState, Iterator[None]]:
        if tracks not in self.attempts:
            state, built = self.run.open(self.box.with_tracks(tracks), self.deadline), self.built
            if built and not state.infeasibility and state.problem.num_nets:
                state.suggest(trees_of(state.problem, squeeze_tracks(built, tracks)))
            with self.lock:
                self.attempts[tracks] = state, stages(state, self.run.options, self.run.threads)
        return self.attempts[tracks]

    def _advance(self, tracks: int) -> bool:
        """Run one stage at this count. Returns whether anything was left to do."""
        if tracks < self.least or (self.built and tracks > self.built.box.tracks):
            return True
        state, steps = self._attempt(tracks)
        going = next(steps, False) is None
        snapshot = state.snapshot()
        if snapshot.incumbent and (not self.built or tracks < self.built.box.tracks):
            self._take(
                ChannelRouting.of(self.box.with_tracks(tracks), routing_paths(state.problem, snapshot.incumbent))
            )
            return True
        if snapshot.is_infeasible and self._raises_bound(tracks, self.fewest):
            with self.lock:
                self.fewest = tracks + 1
                self.attempts = {count: own for count, own in self.attempts.items() if count >= self.least}
            return self.box.fewest_tracks
        return going
