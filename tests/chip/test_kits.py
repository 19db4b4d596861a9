"""`route` on a kit with modern rules, at the pins of a macro, and in nested windows."""

import random
from dataclasses import replace

import pytest

from stprouter.chip.graph.access_points import AccessLibrary
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.sites import pin_sites
from stprouter.chip.graph.stack import build_stack
from stprouter.chip.repair.settings import DEFAULT_REPAIR_SETTINGS
from stprouter.chip.shapes import fixed_shapes
from tests.chip.designs import NET_A, design_of, is_clean, make_def, port, report_of, route_def
from tests.chip.kit import gates_def, kit_def, kit_lef

LINE_ENDS = kit_lef(upper="AREA 0.03 ; SPACING 0.26 ENDOFLINE 0.11 WITHIN 0.03 ;")
KITS = {
    "line ends": LINE_ENDS,
    "steps and cuts": kit_lef(
        upper="MINSTEP 0.06 MAXEDGES 1 ;",
        cut="SPACING 0.3 CENTERTOCENTER ; SPACING 0.35 ADJACENTCUTS 2 WITHIN 0.35 ;",
        library="MANUFACTURINGGRID 0.01 ;",
    ),
    "corners": kit_lef(
        upper='AREA 0.022 ; PROPERTY LEF58_CORNERSPACING "CORNERSPACING CONVEXCORNER WIDTH 0 SPACING 0.12 ;" ;'
    ).replace(
        "END m3", 'PROPERTY LEF58_RECTONLY "RECTONLY ;" LEF58_RIGHTWAYONGRIDONLY "RIGHTWAYONGRIDONLY ;" ; END m3'
    ),
}


def cost_of(result):
    return round(result.after["wire_um"] + result.via_cost * result.after["vias"], 3)


@pytest.mark.parametrize("kit", KITS)
def test_route_keeps_the_rules_that_a_routing_for_the_plain_kit_violates(kit):
    quick = replace(DEFAULT_REPAIR_SETTINGS, max_nets_to_minimise=0)
    placed = gates_def(seed=1, num_nets=11)
    plain, _ = route_def(placed, kit_lef(), settings=quick)
    assert report_of(plain, KITS[kit]).violations
    assert is_clean(route_def(placed, KITS[kit], settings=quick)[1])
    assert is_clean(route_def(plain, KITS[kit], settings=quick)[1])


@pytest.mark.parametrize("use_min_spacing", ["ON", "OFF"])
def test_wires_enter_the_pins_in_the_side_of_a_macro(use_min_spacing):
    table = "SPACINGTABLE PARALLELRUNLENGTH 0 WIDTH 0 0.1 WIDTH 0.5 0.5 ;"
    lef = kit_lef(metal=table, library=f"USEMINSPACING OBS {use_min_spacing} ;")
    cells = ["g gate + PLACED ( 400 1000 ) N", "r ram + PLACED ( 3500 1000 ) N"]
    assert is_clean(route_def(kit_def(["d ( g Y ) ( r D )", "q ( r Q ) ( g A )"], cells), lef)[1])


def test_a_pin_that_straddles_the_edge_of_the_die_is_reached_from_inside():
    pins = [port("a1", 375, 4500), port("a2", 4125, 8500, "metal2")]
    text = make_def([NET_A], pins, blockages=["LAYER metal1 RECT ( 0 7000 ) ( 9000 9000 )"])
    text = text.replace("( 9000 9000 ) ;\nTRACKS", "( 9000 8500 ) ;\nTRACKS")
    assert is_clean(route_def(text)[1])


def test_the_first_routing_on_the_sparse_stack_is_clean():
    settings = replace(DEFAULT_REPAIR_SETTINGS, sparse_stack_nodes=0, max_nets_to_minimise=0)
    assert is_clean(route_def(gates_def(seed=2), LINE_ENDS, settings=settings)[1])


def test_the_instances_of_one_class_share_their_access_points():
    cells = [f"g{index} gate + PLACED ( {4000 + 1100 * index} 6000 ) N" for index in range(6)]
    design = design_of(kit_def([f"n{pin} ( * {pin} )" for pin in "ABY"], cells, size=15000), LINE_ENDS)
    fixed = fixed_shapes(design)
    stack = build_stack(design, fixed, None, None)
    asked = []
    sites = [site for _, site in pin_sites(RipUp(design, fixed, stack, stack.die, range(3)))]
    counting = [
        site._replace(surroundings=lambda site=site: asked.append(site) or site.surroundings()) for site in sites
    ]
    points = AccessLibrary(design, stack).points_of(counting, extended=False)
    assert len(set(points.site.tolist())) == 18
    assert len(asked) == 6  # Each of the three pins lies at two offsets from the tracks.


def test_a_violation_in_movable_patches_is_repaired_and_proves_nothing():
    cells = ["g gate + PLACED ( 1000 1000 ) N", "h gate + PLACED ( 2000 1000 ) N"]
    pile = "NEW m1 ( 1640 1700 ) RECT ( -150 -50 0 50 ) " * 3
    damaged = kit_def([f"n ( g Y ) ( h A ) + ROUTED m1 ( 1640 1500 ) ( 2140 * ) {pile}"], cells)
    assert report_of(damaged, LINE_ENDS).violations
    assert is_clean(route_def(damaged, LINE_ENDS)[1])


def test_a_window_does_not_remove_the_stub_of_a_via_that_it_cannot_move():
    # The pad of the first via overlaps the wire to the pin, so the 30 nm between them look like a loop.
    cells = ["g gate + PLACED ( 4000 1000 ) N", "h gate + PLACED ( 4000 3000 ) N"]
    stub = "m1 ( 4130 2150 ) ( * 2300 ) NEW m1 ( 4130 2300 ) ( 4100 * ) v1"
    text = kit_def([f"n ( g A ) ( h A ) + ROUTED {stub} ( * 3500 ) v1"], cells)
    assert route_def(text, LINE_ENDS, window="3,2.248,5,3")[0] == text


@pytest.mark.parametrize("seed", range(3))
def test_no_window_inside_an_optimal_one_lowers_the_cost(seed):
    rng = random.Random(seed)
    quick = replace(DEFAULT_REPAIR_SETTINGS, max_nets_to_minimise=0)
    routed, _ = route_def(gates_def(seed), LINE_ENDS, settings=quick)
    x = rng.uniform(0.5, 2.5)
    y = rng.uniform(0.5, 2.5)
    optimal, outer = route_def(routed, LINE_ENDS, window=(x, y, x + 2.5, y + 2.5))
    assert outer.status == "optimal"
    for _ in range(3):
        left, bottom, right, top = (rng.uniform(0, 0.9) for _ in range(4))
        _, inner = route_def(optimal, LINE_ENDS, window=(x + left, y + bottom, x + 2.5 - right, y + 2.5 - top))
        assert cost_of(inner) == cost_of(outer)
