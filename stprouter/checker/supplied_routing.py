"""Check a routing that another program made, against an instance that is given separately.

Such a routing may have been made for other layers or another number of tracks. Then nearly all of its wires are faulty,
and a list of them would hide the cause. So the cause is reported in their place, with the option that removes it.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from itertools import pairwise

from stprouter.base.errors import counted
from stprouter.base.limits import MAX_LAYERS
from stprouter.checker.area import RoutingArea, area_of
from stprouter.checker.tile_verdict import judge_global_routing
from stprouter.checker.tile_wiring import TileWiring, inspect_tile_wiring
from stprouter.checker.usage import Faults
from stprouter.checker.verdict import judge_routing
from stprouter.checker.wiring import Wiring, inspect_wiring
from stprouter.model.box import MANHATTAN, Box, Instance, global_box
from stprouter.model.result import Nets, Routing, Verdict, all_points_have
from stprouter.model.tile_grid import TileGrid

# Another program may have added up its cost in floats. The error of such a cost must be within both tolerances.
RELATIVE_COST_TOLERANCE = 1e-12
ABSOLUTE_COST_TOLERANCE = 1e-6


def check_routing(instance: Instance, routing: Routing) -> Verdict:
    """Return the verdict on a routing of any kind of instance, and on the figures that the routing claims."""
    verdict, _ = RoutingChecker(instance).check(routing)
    return verdict


class RoutingChecker:
    """Checks any number of routings of one instance. It builds the arrays of the instance only once."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    def check(self, routing: Routing) -> tuple[Verdict, Wiring | TileWiring]:
        """Return the verdict on a routing and its claims, and the wiring, which has the exact figures."""
        box = global_box(self.instance)
        if box:
            tile_wiring = inspect_tile_wiring(box, routing.nets, self._tile_grid)
            return judge_global_routing(tile_wiring, routing.claims), tile_wiring
        sized = routing.sized_instance(self.instance)
        area = self._area if sized is self.instance else area_of(sized)
        wiring = inspect_routing(area, routing)
        return judge_routing(wiring, _without_rounded_cost(routing.claims, wiring)), wiring

    @cached_property
    def _area(self) -> RoutingArea:
        return area_of(self.instance)

    @cached_property
    def _tile_grid(self) -> TileGrid:
        assert isinstance(self.instance, Box)
        return TileGrid.of(self.instance)


def inspect_routing(area: RoutingArea, routing: Routing) -> Wiring:
    """Return the wiring of a routing with all its faults. `area` is that of `routing.sized_instance`."""
    wiring = inspect_wiring(area, routing.nets)
    box = area.instance
    if not isinstance(box, Box) or not (wiring.faults or routing.faults):
        return wiring
    cause = _layer_mismatch(box, routing.nets) or _track_mismatch(box, routing.tracks)
    if cause:
        return wiring.with_faults({cause: []})
    if routing.faults:  # The paths then lack some wires of the file, so a net may only seem to be in pieces.
        return wiring.with_faults(routing.faults)
    if routing.numbers_tracks_upward:
        return wiring.with_faults(_with_track_numbers(wiring.fault_points, box))
    return wiring


def _without_rounded_cost(claims: dict[str, float | None], wiring: Wiring) -> dict[str, float | None]:
    """Return the claims without the cost, if that differs from the exact cost by no more than a rounding error."""
    claimed_cost = claims.get("cost")
    tolerance = min(RELATIVE_COST_TOLERANCE * wiring.cost, ABSOLUTE_COST_TOLERANCE)
    if claimed_cost is not None and abs(claimed_cost - wiring.cost) <= tolerance:
        return claims | {"cost": None}
    return claims


def _layer_mismatch(box: Box, nets: Nets) -> str | None:
    """Return a sentence if only one of the box and the routing has layers, and otherwise None."""
    if not box.layers and all_points_have(nets, 3):
        layers = _layers_of(nets)
        option = "--model manhattan" if layers == MANHATTAN else f"--layers {','.join(layers)}"
        return f"the routing has layers, but the box has none; the option {option} was probably forgotten"
    if not box.layers or not all_points_have(nets, 2):
        return None
    cause = f"the box has the layers {','.join(box.layers)}, but the routing has none"
    has_pins_on_layers = any(pin.layer is not None for pins in box.nets.values() for pin in pins)
    if has_pins_on_layers and not box.stepped_sides:  # No option can take the layers of such a box away.
        return f"{cause}; write each point as [x, y, layer]"
    return f"{cause}; the option --model knock-knee was probably forgotten"


def _layers_of(nets: Nets) -> tuple[str, ...]:
    """Return the directions of layers that would hold these wires, whose points are [x, y, layer].

    A layer without wire gets the direction that it has in the usual order h,v,h,v.
    """
    directions: dict[int, set[str]] = defaultdict(set)
    highest = 0
    for paths in nets.values():
        for path in paths:
            highest = max([highest, *(layer for _, _, layer in path)])
            for (x, y, layer), (next_x, next_y, _) in pairwise(path):
                if x != next_x:
                    directions[layer].add("h")
                if y != next_y:
                    directions[layer].add("v")
    count = min(highest + 1, MAX_LAYERS)
    return tuple("".join(sorted(directions[layer])) or MANHATTAN[layer % 2] for layer in range(count))


def _track_mismatch(box: Box, tracks: int | None) -> str | None:
    """Return a sentence if the routing states another number of tracks than the box has, and otherwise None."""
    if not tracks or tracks == box.tracks:
        return None
    return f"the routing has {counted(tracks, 'track')}, but the box has {box.tracks:,}"


def _with_track_numbers(faults: Faults, box: Box) -> Faults:
    """Return the faults with the tracks of their points, as a file numbers them that counts from 1 at the bottom."""
    annotated = {}
    for fault, points in faults.items():
        tracks = dict.fromkeys(str(box.tracks - point[1]) for point in points)
        note = f" (y = {' and '.join(tracks)} in the file)" if tracks else ""
        annotated[fault + note] = points
    return annotated
