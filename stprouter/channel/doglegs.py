"""A channel with one vertical layer, routed track by track.

Each net is a chain of *links* between neighbouring pins. A pin of the near side holds its column until its links are
laid, and a link to a far pin waits for that pin's column. Each track takes the most urgent set of disjoint wires:
links, and doglegs that move a pin to a free column. The rows beyond the tracks of a stepped channel are filled first,
from both sides.
"""

from __future__ import annotations

import random
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from stprouter.model.box import Box
from stprouter.model.result import Nets

TOP, BOTTOM = 0, 1
LONGEST_RUN = 4  # links in a part of a longer run that is offered on its own
LINKS_A_ROW = 400  # with more, the chains are not measured anew for every row
FILLER = 1e-6  # the urgency of any column that a wire covers


class Urgency(NamedTuple):
    base: float = 3.0  # the factor on a column's urgency, for each link more that must cross it
    chains: float = 1.0  # of the longest chain of waiting links, against that of all the densest columns
    cycles: float = 1.0  # likewise of breaking a cycle
    noise: float = 0.0
    cautious: bool = False  # join the top pins, cross over, fan out: that takes more tracks, but can't get stuck


@dataclass(eq=False)
class End:
    net: str
    x: int
    y: int  # where its vertical wire has got to; rows that count from the bottom are negative
    side: int
    links: list[Link] = field(default_factory=list)
    reached: bool = False  # from the other side, so that it holds its column to the end


@dataclass(eq=False)
class Link:
    one: End
    other: End
    phase: int = 0
    chain: int = 0  # the longest run of links that wait for it, itself included

    @property
    def span(self) -> tuple[int, int]:
        return min(self.one.x, self.other.x), max(self.one.x, self.other.x)


class Wire(NamedTuple):
    right: int
    left: int
    urgency: float
    links: list[Link]
    moved: End | None = None  # for a dogleg, which leads to the other end of the wire


class Doglegs:
    def __init__(self, box: Box, vertical: int, lanes: list[int], urgency: Urgency, rng: random.Random) -> None:
        """`lanes` are the horizontal layers next to the vertical one."""
        self.box, self.vertical, self.lanes, self.urgency, self.rng = box, vertical, lanes, urgency, rng
        self.shores, self.nets = box.sides_of_channel(), {name: list[list[list[int]]]() for name in box.nets}
        self.held: list[list[End | None]] = [[None] * box.width, [None] * box.width]
        self.first_row = [[max(shore.rows) - rows for rows in shore.rows] for shore in self.shores]
        self.links: dict[Link, None] = {}
        self.cycles: list[list[Link]] = []
        self.stuck_on: set[Link] = set()  # the links that a cycle waits for
        self.phase, self.near, self.far_rows = 0, TOP, False
        self.last_row_used: set[int] = set()
        ends: dict[str, list[End]] = {name: [] for name in box.nets}
        for side, shore in enumerate(self.shores):
            for x, name in enumerate(shore.pins):
                if name is not None:
                    ends[name].append(End(name, x, _signed(self.first_row[side][x], side), side))
        for own in ends.values():
            self._link(sorted(own, key=lambda end: (end.x, end.side)))

    def route(self, check: Callable[[], None]) -> tuple[int, Nets] | None:
        """The tracks and the routing, in which rows from the bottom are negative. None if it got stuck."""
        self.far_rows = True
        for self.near in (BOTTOM, TOP):  # noqa: B020
            for row in range(self.box.extra_rows[self.near]):
                self._fill(row)
        self.far_rows, first = False, self.box.extra_rows[TOP]
        row, most = first, first + 3 * len(self.links) + 3
        while self.links:
            check()
            self.phase = min(link.phase for link in self.links)
            self._join_facing()
            if self.links and self.phase < min(link.phase for link in self.links):
                continue
            fresh = (row - first) % (1 + len(self.links) // LINKS_A_ROW) == 0
            if self.links:
                laid = (not fresh and self._fill(row, False)) or self._fill(row)
                if row == most or not (laid or row < max(self.first_row[TOP])):
                    return None
                row += 1
        # A lone pin on the last track needs a row of its own below what else lies in its column.
        lone = {x for x, own in enumerate(self.first_row[BOTTOM]) if own > self.box.extra_rows[BOTTOM]}
        facing = any(self.first_row[TOP][x] > first for x in lone)
        return max(1 + facing, row - first + bool(lone & self.last_row_used)), self.nets

    def _link(self, ends: list[End]) -> None:
        pairs = [(*pair, 0) for pair in pairwise(ends)]
        if self.urgency.cautious:
            upper, lower = ([end for end in ends if end.side == side] for side in (TOP, BOTTOM))
            pairs = [(*pair, 0) for pair in pairwise(upper)] + [(*pair, 2) for pair in pairwise(lower)]
            pairs += [(upper[0], lower[0], 1)] if upper and lower else []
        for one, other, phase in pairs:
            self.links[link := Link(one, other, phase)] = None
            for end in (one, other):
                end.links.append(link)
                self.held[end.side][end.x] = end
        if len(ends) == 1 and self.box.shores:  # it keeps its node
            self.first_row[ends[0].side][ends[0].x] += 1

    def _join_facing(self) -> None:
        """Two ends of one net in one column need no track."""
        for x, (upper, lower) in enumerate(zip(*self.held, strict=True)):
            if upper and lower and upper is not lower and upper.net == lower.net:
                if self.urgency.cautious and not any(
                    link.phase == self.phase and link in lower.links for link in upper.links
                ):
                    continue
                self.nets[upper.net].append([[x, upper.y, self.vertical], [x, lower.y, self.vertical]])
                lower.reached, self.held[TOP][x] = True, lower
                for link in upper.links:
                    link.one, link.other = (lower if end is upper else end for end in (link.one, link.other))
                    if link.one is link.other:
                        lower.links.remove(link)
                        del self.links[link]
                    else:
                        lower.links.append(link)

    def _fill(self, row: int, measure: bool = True) -> bool:
        """Lay wires in one row. Returns whether there were any."""
        if measure and not self.far_rows:
            self._measure_chains()
        used: list[End] = []
        for lane in self.lanes:
            for wire in _most_urgent(list(self._wires(row))):
                used += self._lay(wire, _signed(row, self.near), lane)
        for end in used:
            if not end.links and not end.reached:
                self.held[end.side][end.x] = None
        if used:
            self.last_row_used = set() if self.far_rows else {end.x for end in used}
        return bool(used)

    def _waiting(self, link: Link) -> list[Link]:
        """The links that wait for a column which this one holds."""
        wanted = (self.held[BOTTOM][end.x] for end in (link.one, link.other) if end.side == TOP)
        return [
            own for end in wanted if end and end.net != link.one.net for own in end.links if own.phase <= self.phase
        ]

    def _measure_chains(self) -> None:
        waiting = {link: self._waiting(link) for link in self.links if link.phase <= self.phase}
        blockers: dict[Link, list[Link]] = {link: [] for link in waiting}
        for link, others in waiting.items():
            link.chain = 1
            for other in others:
                blockers[other].append(link)
        left = {link: len(others) for link, others in waiting.items()}
        done = [link for link, count in left.items() if not count]
        for link in done:
            for blocker in blockers[link]:
                blocker.chain, left[blocker] = max(blocker.chain, link.chain + 1), left[blocker] - 1
                if not left[blocker]:
                    done.append(blocker)
        self.stuck_on, self.cycles, seen = set(waiting) - set(done), [], set[Link]()
        for link in (own for own in waiting if own in self.stuck_on):
            walk = []
            while link not in seen:
                seen.add(link)
                walk.append(link)
                link = next(other for other in waiting[link] if other in self.stuck_on)
            if link in walk:
                self.cycles.append(walk[walk.index(link) :])

    def _wires(self, row: int) -> Iterator[Wire]:
        links, urgency, width = [link for link in self.links if link.phase <= self.phase], self.urgency, self.box.width
        if not links:
            return
        spans = np.array([link.span for link in links])
        density = np.cumsum(
            np.bincount(spans[:, 0], minlength=width + 1) - np.bincount(spans[:, 1], minlength=width + 1)
        )
        worst = max(int(density.max()), len(self.lanes) * max(link.chain for link in links))
        column = urgency.base ** np.maximum(density[:-1] - worst, -30.0) + FILLER
        before, total = [0, *np.cumsum(column).tolist()], max(1.0, float(column.sum()))
        closed = [row < first for first in self.first_row[self.near]]
        walls = [0, *np.cumsum(row < self.box.extra_rows[self.near] - np.array(self.shores[self.near].rows)).tolist()]
        free = [x for x, end in enumerate(self.held[self.near]) if end is None and not closed[x]]
        is_free = set(free)

        def worth(link: Link) -> float:
            chain = urgency.base ** max(-30, len(self.lanes) * link.chain - worst) * (link.chain > 1)
            own = before[link.span[1]] - before[link.span[0]] + urgency.chains * total * chain + FILLER
            return float(own * (1 + urgency.noise * self.rng.random()))

        def is_ready(end: End) -> bool:
            return end.side == self.near or (not self.far_rows and (end.reached or end.x in is_free))

        ready = [link for link in links if is_ready(link.one) and is_ready(link.other)]
        ready = [link for link in ready if walls[link.span[0]] == walls[link.span[1] + 1]]
        for run in _runs(ready):
            values = list(map(worth, run))
            parts = {(0, len(run))} | {
                (a, b) for a in range(len(run)) for b in range(a + 1, min(len(run), a + LONGEST_RUN) + 1)
            }
            yield from (Wire(run[b - 1].span[1], run[a].span[0], sum(values[a:b]), run[a:b]) for a, b in sorted(parts))
        spare = [x for x in free if self.held[1 - self.near][x] is None]
        for end in self.held[self.near] if spare and not urgency.cautious else ():
            if end and end.links and not end.reached and (x := self._toward(end, spare, walls)) is not None:
                left, right = sorted((x, end.x))
                if (gain := before[right] - before[left]) > 2 * FILLER * (right - left):
                    yield Wire(right, left, gain / 2, [], end)
        for cycle in self.cycles if not self.far_rows else ():
            if found := self._escape(cycle, free):
                left, right = sorted((found[1], found[0].x))
                yield Wire(right, left, urgency.cycles * total, [], found[0])

    def _toward(self, end: End, spare: list[int], walls: list[int]) -> int | None:
        """The spare column that lies farthest on the way of all this end's links."""
        goals = [link.one.x + link.other.x - end.x for link in end.links]
        if walls[end.x] != walls[end.x + 1]:
            return None
        low, high = bisect_left(walls, walls[end.x]), bisect_left(walls, walls[end.x] + 1) - 2
        on_the_way = (end.x + 1, min(*goals, high + 1)) if min(goals) > end.x else (max(*goals, low - 1) + 1, end.x)
        first, beyond = (bisect_left(spare, x) for x in on_the_way)
        return None if first >= beyond else spare[beyond - 1 if min(goals) > end.x else first]

    def _escape(self, cycle: list[Link], free: list[int]) -> tuple[End, int] | None:
        """The end of a cycle, and the free column, that open it with the least added wire."""
        if not all(link in self.links for link in cycle):
            return None
        wanted = self.held[BOTTOM]
        safe = [x for x in free if not (own := wanted[x]) or self.stuck_on.isdisjoint(own.links)]
        options: list[tuple[float, int, End, int]] = []
        for link, following in zip(cycle, cycle[1:] + cycle[:1], strict=True):
            for end in (link.one, link.other):
                if end.side == TOP and (own := wanted[end.x]) and following in own.links:
                    at = bisect_left(safe, end.x)
                    for x in safe[max(0, at - 1) : at + 1]:
                        if not (own := wanted[x]) or own.net != end.net or self.urgency.cautious:
                            added = abs(x - end.x) + max(link.span[0] - x, x - link.span[1], 0) * len(safe)
                            options.append((added * (1 + self.urgency.noise * self.rng.random()), len(options), end, x))
        return min(options)[2:] if options else None

    def _lay(self, wire: Wire, y: int, lane: int) -> list[End]:
        """Returns the ends that it touches."""
        ends = list(dict.fromkeys(end for link in wire.links for end in (link.one, link.other)))
        for link in wire.links:
            del self.links[link]
            link.one.links.remove(link)
            link.other.links.remove(link)
        if old := wire.moved:
            ends = [old, new := End(old.net, wire.left + wire.right - old.x, y, old.side, old.links)]
            old.links, self.held[old.side][new.x] = [], new
            for link in new.links:
                link.one, link.other = (new if end is old else end for end in (link.one, link.other))
        paths = self.nets[ends[0].net]
        paths.append([[wire.left, y, lane], [wire.right, y, lane]])
        for end in ends:
            paths.append(
                [[end.x, y, lane], [end.x, y, self.vertical], [end.x, end.y, self.vertical]][: 3 - end.reached]
            )
            if end.side == self.near:
                end.y = y
            else:
                end.reached, self.held[TOP][end.x] = True, end
        return ends


def _signed(row: int, side: int) -> int:
    return row if side == TOP else -1 - row


def _runs(links: list[Link]) -> Iterator[list[Link]]:
    """Links of one net that follow each other, and so can share a wire."""
    for _, own in groupby(sorted(links, key=lambda link: (link.one.net, link.span)), lambda link: link.one.net):
        first, *rest = own
        run = [first]
        for link in rest:
            if link.span[0] != run[-1].span[1]:
                yield run
                run = []
            run.append(link)
        yield run


def _most_urgent(wires: list[Wire]) -> list[Wire]:
    """Disjoint ones, by the usual program over their right ends."""
    wires.sort(key=lambda wire: wire.right)
    rights, best = [wire.right for wire in wires], [0.0]
    for wire in wires:
        best.append(max(best[-1], best[bisect_left(rights, wire.left)] + wire.urgency))
    chosen, at = [], len(wires)
    while at:
        if best[at] == best[at - 1]:
            at -= 1
        else:
            chosen.append(wires[at - 1])
            at = bisect_left(rights, chosen[-1].left)
    return chosen
