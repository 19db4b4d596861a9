"""The gcells, the connections and the loose ends of small designs whose answers can be seen."""

import numpy as np

from stprouter.chip.graph.stack import build_stack
from stprouter.chip.shapes import Shapes, fixed_shapes, wire_shapes
from stprouter.chip.technology import PER_MICRON
from stprouter.chip.tiles.connections import open_connections
from stprouter.chip.tiles.gcells import Gcells, edge_capacities
from stprouter.chip.tiles.loose_ends import without_loose_ends
from stprouter.chip.tiles.settings import TileSettings
from tests.chip.designs import design_of
from tests.chip.kit import kit_def, wired_def
from tests.chip.tiles.tiled_designs import LEF

SETTINGS = TileSettings(gcell_pitches=10, track_shares=(1.0,))
CELLS = [f"g{index} gate + PLACED ( {760 + 2000 * index} 1000 ) N" for index in range(3)]
THREE_PINS = "a ( g0 A ) ( g1 A ) ( g2 A )"
FIRST_TO_SECOND = (
    "m1 ( 900 1500 ) v1 NEW m2 ( 900 1500 ) v2 NEW m3 ( 900 1500 ) ( {end} * ) "
    "NEW m2 ( 2900 1500 ) v2 NEW m1 ( 2900 1500 ) v1"
)


def stack_of(design):
    return build_stack(design, fixed_shapes(design), None, None)


def test_the_last_gcell_takes_the_remainder_unless_the_def_has_a_grid():
    text = kit_def([], size=7000)
    design = design_of(text, LEF)
    assert (Gcells.of_die(design, stack_of(design), SETTINGS).lines[0] / PER_MICRON).tolist() == [0, 2, 4, 7]
    design = design_of(text.replace("TRACKS X", "GCELLGRID X 0 DO 3 STEP 3000 ;\nTRACKS X"), LEF)
    assert (Gcells.of_die(design, stack_of(design), SETTINGS).lines[0] / PER_MICRON).tolist() == [0, 3, 6, 7]


def test_a_gcell_grid_that_covers_only_a_corner_of_the_die_is_not_used():
    design = design_of(kit_def([], size=40_000).replace("TRACKS X", "GCELLGRID X 0 DO 3 STEP 3000 ;\nTRACKS X"), LEF)
    assert Gcells.of_die(design, stack_of(design), SETTINGS).shape == (20, 20)


def test_a_blockage_and_a_wire_take_their_tracks_from_the_capacity():
    # The blockage covers the tracks at y = 300 and 500, and comes too close to those at 100 and 700.
    blockage = "LAYER m3 RECT ( 1900 200 ) ( 2100 600 )"
    design = design_of(wired_def("m3 ( 100 1500 ) ( 4100 * )", blockages=[blockage]), LEF)
    stack = stack_of(design)
    shapes = Shapes.concatenate([fixed_shapes(design), wire_shapes(design)])
    gcells = Gcells.of_die(design, stack, SETTINGS)
    capacity = edge_capacities(gcells, design.technology.layers, stack, shapes, SETTINGS).reshape(3, 3, 3, 3)
    assert capacity[:2, :2, 2, 0].tolist() == [[5, 9], [10, 10]]
    assert not capacity[:2, :, 2, 1].any()


def connections_of(wiring):
    design = design_of(kit_def([THREE_PINS + wiring], CELLS), LEF)
    connections = open_connections(design, fixed_shapes(design), [0], stack_of(design).die, PER_MICRON)
    return connections.connection.tolist(), (connections.position[:, 0] / PER_MICRON).tolist()


def test_a_net_without_wiring_has_one_connection_with_all_its_pins():
    assert connections_of("") == ([0, 0, 0], [0.9, 2.9, 4.9])


def test_the_last_pin_of_a_net_is_connected_to_the_nearest_point_of_its_wiring():
    connection, xs = connections_of(" + ROUTED " + FIRST_TO_SECOND.format(end=3900))
    assert (connection, sorted(xs)) == ([0, 0], [3.9, 4.9])


def test_a_loose_end_is_cut_back_to_the_last_via_with_all_that_hangs_on_it():
    tail = " NEW m2 ( 3900 1500 ) v2 NEW m2 ( 3900 1500 ) ( * 5100 )"
    design = design_of(kit_def([f"{THREE_PINS} + ROUTED {FIRST_TO_SECOND.format(end=3900)}{tail}"], CELLS), LEF)
    wanted = design_of(kit_def([f"{THREE_PINS} + ROUTED {FIRST_TO_SECOND.format(end=2900)}"], CELLS), LEF)
    (trimmed,) = without_loose_ends(design, fixed_shapes(design), [0]).values()
    assert np.array_equal(np.unique(trimmed.figures, axis=0), np.unique(wanted.nets[0].figures, axis=0))
    assert not without_loose_ends(wanted, fixed_shapes(wanted), [0])
