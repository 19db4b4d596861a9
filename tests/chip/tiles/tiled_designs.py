"""A design in the small process kit, and settings under which it is routed in nine tiles."""

import random
from dataclasses import replace
from functools import cache

from stprouter.chip.repair.settings import RepairSettings
from stprouter.chip.tiles.settings import TileSettings
from tests.chip.designs import route_def
from tests.chip.kit import kit_def, kit_lef

LEF = kit_lef(upper="AREA 0.03 ; SPACING 0.16 ENDOFLINE 0.11 WITHIN 0.03 ;")
SMALL_TILES = TileSettings(
    gcell_pitches=10,
    passes=tuple(replace(effort, side=30) for effort in TileSettings.passes),
    improving_passes=(replace(TileSettings.improving_passes[0], side=50),),
)
IN_TILES = RepairSettings(
    max_nodes=5000, max_nodes_by_choice=5000, min_nodes_for_tiles=0, sparse_stack_nodes=0, tiles=SMALL_TILES
)


def placed_def(seed=0, num_nets=24, size=18_000, spread=1):
    """Return five rows of ten gates, with nets of two to four random pins. `spread` multiplies their distances."""
    cells = [
        f"g{index} gate + PLACED ( {1000 + spread * 1600 * (index % 10)} {1000 + spread * 3400 * (index // 10)} ) N"
        for index in range(50)
    ]
    rng = random.Random(seed)
    pins = rng.sample([f"( g{index} {pin} )" for index in range(50) for pin in "ABY"], 150)
    nets = [f"n{net} {' '.join(pins.pop() for _ in range(rng.randint(2, 4)))}" for net in range(num_nets)]
    return kit_def(nets, cells, size=size)


def route_in_tiles(text, threads=1, settings=IN_TILES, **arguments):
    return route_def(text, LEF, seconds=0, settings=settings, threads=threads, **arguments)


@cache
def routed():
    """Return the text and the result of the default design after its routing in tiles."""
    return route_in_tiles(placed_def())
