"""Choose the trunks for one row of the dogleg router.

Two quantities bound the tracks that are still needed: the density of the unrouted subnets, and the longest path in the
vertical constraint graph. A trunk gets a high weight if it lowers the larger of them. Let M be that larger bound,
counted in trunks, and let b be the strategy's base. Then

- the gap between two adjacent columns has the weight b^(d - M), where d is its density;
- a subnet has the weight of the gaps that it covers, plus a bonus proportional to b^(p - M) if it starts a path of
  vertical constraints that is worth p trunks;
- a dogleg that shortens the subnets of a terminal has half the weight of the gaps that it covers;
- a dogleg that breaks a cycle of vertical constraints has a weight proportional to that of all gaps.

The row takes a set of disjoint trunks of maximum total weight, which is found by weighted interval scheduling.
"""

from __future__ import annotations

import random
from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from stprouter.channel.settings import DoglegStrategy
from stprouter.channel.subnets import BOTTOM, TOP, PartialRouting, Row, Subnet, Terminal, Trunk
from stprouter.channel.vertical_constraints import VerticalConstraints

MIN_WEIGHT = 1e-6  # This is added to the weight of every gap and subnet, so that a row takes whatever else fits.
MIN_EXPONENT = -30  # Smaller powers of the base would make no difference.


class TrunkCandidates:
    """The trunks that could be placed in one row on one layer, with their weights. There must be an active subnet."""

    def __init__(
        self,
        routing: PartialRouting,
        constraints: VerticalConstraints,
        row: Row,
        trunks_per_track: int,
        strategy: DoglegStrategy,
        rng: random.Random,
    ) -> None:
        self.routing = routing
        self.constraints = constraints
        self.row = row
        self.trunks_per_track = trunks_per_track  # This is the number of horizontal layers.
        self.strategy = strategy
        self.rng = rng
        self.subnets = routing.active_subnets()

        density = _density(self.subnets, routing.channel.width)
        longest_path = max(constraints.path_length.get(subnet, 0) for subnet in self.subnets)
        self.trunks_needed = max(int(density.max()), trunks_per_track * longest_path)
        exponent = np.maximum(density - self.trunks_needed, float(MIN_EXPONENT))
        gap_weight = strategy.density_base**exponent + MIN_WEIGHT
        self.weight_left_of = [0, *np.cumsum(gap_weight).tolist()]
        self.total_weight = max(1.0, float(gap_weight.sum()))

        # The steps of a stepped channel block some columns of its extra rows.
        blocked_rows = routing.channel.extra_rows[row.side] - np.array(routing.sides[row.side].rows)
        self.blocked_left_of = [0, *np.cumsum(row.number < blocked_rows).tolist()]
        first_free_row = routing.first_free_row[row.side]
        self.free_columns = [
            x
            for x, occupant in enumerate(routing.occupant[row.side])
            if occupant is None and row.number >= first_free_row[x]
        ]

    def best_selection(self) -> list[Trunk]:
        """Return disjoint candidates of maximum total weight."""
        candidates = [*self._subnet_trunks(), *self._shortening_doglegs(), *self._cycle_breaking_doglegs()]
        return heaviest_disjoint_trunks(candidates)

    def _subnet_trunks(self) -> Iterator[Trunk]:
        """Yield the trunks that route one subnet, or several adjacent subnets of one net."""
        for chain in _chains_of_adjacent_subnets(self._routable_subnets()):
            weights = [self._subnet_weight(subnet) for subnet in chain]
            for begin, end in _parts_of_chain(len(chain), self.strategy.max_part_subnets):
                left, _ = chain[begin].span
                _, right = chain[end - 1].span
                yield Trunk(left, right, sum(weights[begin:end]), chain[begin:end])

    def _routable_subnets(self) -> list[Subnet]:
        """Return the subnets whose terminals can both be reached from this row, with no step between them."""
        free_columns = set(self.free_columns)

        def is_reachable(terminal: Terminal) -> bool:
            if terminal.side == self.row.side:
                return True
            return self.row.is_track and (terminal.spans_channel or terminal.x in free_columns)

        return [
            subnet
            for subnet in self.subnets
            if is_reachable(subnet.one) and is_reachable(subnet.other) and self._is_unblocked(*subnet.span)
        ]

    def _subnet_weight(self, subnet: Subnet) -> float:
        """Return how desirable it is to route the subnet now, by the module's formula and with random noise."""
        strategy = self.strategy
        weight = self._weight_between(*subnet.span)
        path_length = self.constraints.path_length.get(subnet, 0)
        if path_length > 1:
            exponent = max(MIN_EXPONENT, self.trunks_per_track * path_length - self.trunks_needed)
            weight += strategy.path_weight * self.total_weight * strategy.density_base**exponent
        return self._with_noise(weight + MIN_WEIGHT)

    def _shortening_doglegs(self) -> Iterator[Trunk]:
        """Yield the doglegs that move a terminal towards the other ends of its subnets, which lowers the density."""
        opposite_side = BOTTOM if self.row.side == TOP else TOP
        opposite = self.routing.occupant[opposite_side]
        empty_columns = [x for x in self.free_columns if opposite[x] is None]
        if self.strategy.phased or not empty_columns:
            return
        for terminal in self.routing.occupant[self.row.side]:
            if terminal is None or not terminal.subnets or terminal.spans_channel:
                continue
            column = self._farthest_column_on_the_way(terminal, empty_columns)
            if column is None:
                continue
            left, right = sorted((column, terminal.x))
            weight = self._weight_between(left, right)
            # A dogleg costs two vias, so it must cover more than gaps of negligible weight.
            if weight > 2 * MIN_WEIGHT * (right - left):
                yield Trunk(left, right, weight / 2, [], terminal)

    def _farthest_column_on_the_way(self, terminal: Terminal, columns: list[int]) -> int | None:
        """Return the one of these sorted columns that is farthest from the terminal and inside all its subnets.

        Return None if the terminal can reach no such column in this row.
        """
        x = terminal.x
        if not self._is_unblocked(x, x):
            return None
        targets = [subnet.other.x if subnet.one is terminal else subnet.one.x for subnet in terminal.subnets]
        num_blocked = self.blocked_left_of[x]
        if min(targets) > x:
            next_blocked = bisect_left(self.blocked_left_of, num_blocked + 1) - 1
            index = bisect_left(columns, min(*targets, next_blocked)) - 1
            return columns[index] if index >= 0 and columns[index] > x else None
        previous_blocked = bisect_left(self.blocked_left_of, num_blocked) - 1
        index = bisect_left(columns, max(*targets, previous_blocked) + 1)
        return columns[index] if index < len(columns) and columns[index] < x else None

    def _cycle_breaking_doglegs(self) -> Iterator[Trunk]:
        """Yield for each cycle of vertical constraints the dogleg that breaks it with the least added wire."""
        cycles = [cycle for cycle in self.constraints.cycles if all(subnet in self.routing.subnets for subnet in cycle)]
        if not cycles:
            return
        safe_columns = [x for x in self.free_columns if not self._could_close_cycle(x)]
        for cycle in cycles:
            options = list(self._ways_to_break(cycle, safe_columns))
            if options:
                _, dogleg = min(options, key=lambda option: option[0])
                yield dogleg

    def _could_close_cycle(self, column: int) -> bool:
        """Return whether a top terminal in this column would have to lie above a subnet that leads to a cycle."""
        facing = self.routing.occupant[BOTTOM][column]
        return facing is not None and not self.constraints.leading_to_cycle.isdisjoint(facing.subnets)

    def _ways_to_break(self, cycle: list[Subnet], safe_columns: list[int]) -> Iterator[tuple[float, Trunk]]:
        """Yield each dogleg that would remove one vertical constraint of the cycle, as a pair (cost, dogleg).

        Each subnet of `cycle` must lie above the next, because one of its top terminals faces a bottom terminal of
        that subnet. A dogleg is a trunk in the present row that moves this top terminal to the nearest of the sorted
        `safe_columns` on its left or on its right. The cost only ranks the doglegs, and the lowest is best. It grows
        with the length of the dogleg, and may include random noise. Nothing is added to the routing.
        """
        weight = self.strategy.cycle_weight * self.total_weight
        for upper, lower in pairwise([*cycle, cycle[0]]):
            left, right = upper.span
            for terminal in upper.terminals:
                facing = self.routing.occupant[BOTTOM][terminal.x]
                if terminal.side != TOP or facing is None or lower not in facing.subnets:
                    continue
                for column in self._nearest_dogleg_columns(terminal, safe_columns):
                    # Leaving the subnet's span raises the density, which is worse than a long dogleg.
                    overshoot = max(left - column, column - right, 0)
                    cost = self._with_noise(abs(column - terminal.x) + overshoot * len(safe_columns))
                    yield cost, Trunk(min(column, terminal.x), max(column, terminal.x), weight, [], terminal)

    def _nearest_dogleg_columns(self, terminal: Terminal, columns: list[int]) -> Iterator[int]:
        """Yield the nearest of these sorted columns on each side of the terminal, if a dogleg may end there.

        Unless the strategy is phased, a dogleg doesn't end above a bottom terminal of its net.
        """
        index = bisect_left(columns, terminal.x)
        for column in columns[max(0, index - 1) : index + 1]:
            facing = self.routing.occupant[BOTTOM][column]
            if facing is None or facing.net != terminal.net or self.strategy.phased:
                yield column

    def _weight_between(self, left: int, right: int) -> float:
        return self.weight_left_of[right] - self.weight_left_of[left]

    def _is_unblocked(self, left: int, right: int) -> bool:
        """Return whether no step blocks this row in the columns from `left` to `right`, both included."""
        return self.blocked_left_of[left] == self.blocked_left_of[right + 1]

    def _with_noise(self, value: float) -> float:
        return value * (1 + self.strategy.noise * self.rng.random())


def heaviest_disjoint_trunks(trunks: list[Trunk]) -> list[Trunk]:
    """Return trunks of maximum total weight of which no two share a column, from right to left.

    This is the dynamic program for weighted interval scheduling.
    """
    trunks = sorted(trunks, key=lambda trunk: trunk.right)
    right_ends = [trunk.right for trunk in trunks]
    best = [0.0]  # ``best[k]`` is the maximum weight that the first k trunks allow.
    for trunk in trunks:
        num_before = bisect_left(right_ends, trunk.left)
        best.append(max(best[-1], best[num_before] + trunk.weight))

    chosen = []
    count = len(trunks)
    while count > 0:
        if best[count] == best[count - 1]:
            count -= 1
        else:
            trunk = trunks[count - 1]
            chosen.append(trunk)
            count = bisect_left(right_ends, trunk.left)
    return chosen


def _density(subnets: list[Subnet], width: int) -> np.ndarray:
    """Return for each column the number of subnets that cross the gap to its right."""
    spans = np.array([subnet.span for subnet in subnets])
    starting = np.bincount(spans[:, 0], minlength=width)
    ending = np.bincount(spans[:, 1], minlength=width)
    return np.cumsum(starting - ending)


def _chains_of_adjacent_subnets(subnets: list[Subnet]) -> list[list[Subnet]]:
    """Group the subnets into chains of one net, in which each subnet starts in the column where the last one ends."""
    chains: list[list[Subnet]] = []
    chain_end = None
    for subnet in sorted(subnets, key=lambda subnet: (subnet.net, subnet.span)):
        left, right = subnet.span
        if (subnet.net, left) != chain_end:
            chains.append([])
        chains[-1].append(subnet)
        chain_end = (subnet.net, right)
    return chains


def _parts_of_chain(length: int, max_part: int) -> Iterator[tuple[int, int]]:
    """Yield the index ranges of a whole chain and of its parts with up to ``max_part`` subnets, in sorted order."""
    for begin in range(length):
        for end in range(begin + 1, min(length, begin + max_part) + 1):
            yield begin, end
        if begin == 0 and length > max_part:
            yield 0, length
