import pytest

from tests.chip.designs import (
    METALS,
    NET_A,
    PINS_OF_A,
    adder,
    is_clean,
    make_def,
    net_entry,
    port,
    route_def,
    route_result,
    stripped,
    wall,
    with_wire,
)
from tests.chip.klayout_reference import klayout_violations


@pytest.mark.parametrize("nets", [["t5"], ["clk", "in[0]", "held_n"]])
def test_open_nets_are_routed_and_no_other_net_changes(nets):
    text, result = route_def(stripped(adder(), *nets))
    assert is_clean(result)
    assert not klayout_violations(text)
    assert sorted(result.changed) == sorted(nets)
    assert net_entry(text, "t1") == net_entry(adder(), "t1")


def test_a_short_is_repaired_by_rerouting_only_the_net_that_caused_it():
    result = route_result(with_wire(adder(), "t2", "metal2 ( 2000 12500 ) ( 16000 * )"))
    assert result.before["violations"] > 0
    assert is_clean(result)
    assert result.changed == ["t2"]


def test_a_clean_net_is_rerouted_if_it_blocks_the_only_way_for_an_open_one():
    pins = [*PINS_OF_A, port("b1", 375, 7500), port("b2", 7875, 7500)]
    blockages = [
        wall("metal1", top=4000),
        wall("metal1", bottom=5000),
        wall("metal2"),
        "LAYER metal2 RECT ( 0 3000 ) ( 9000 6000 )",
        "LAYER metal1 RECT ( 0 5300 ) ( 2000 6800 )",
        "LAYER metal3 RECT ( 0 0 ) ( 9000 6500 )",
    ]
    through_the_gap = "metal1 ( 375 7500 ) ( 2625 * ) ( * 4500 ) ( 5625 * ) ( * 7500 ) ( 7875 * )"
    text = make_def([NET_A, f"b ( PIN b1 ) ( PIN b2 ) + ROUTED {through_the_gap}"], pins, blockages=blockages)
    assert route_result(text, nets="a").status == "infeasible"

    result = route_result(text)

    assert is_clean(result)
    assert result.changed == ["a", "b"]


def test_the_window_grows_until_it_contains_a_way_around_a_long_wall():
    walls = [wall(layer, top=40_000) for layer in METALS]
    result = route_result(make_def([NET_A], PINS_OF_A, blockages=walls, size=(9000, 60_000)))
    assert is_clean(result)
    assert result.after["wire_um"] > 70
