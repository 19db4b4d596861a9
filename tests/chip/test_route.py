import klayout.db as db
import pytest

from stprouter.base.errors import InputError
from stprouter.chip.repair.settings import RepairSettings
from tests.chip.designs import (
    METALS,
    NET_A,
    NET_A_WITH_DETOUR,
    PINS_OF_A,
    PLACED,
    adder,
    is_clean,
    make_def,
    nets_section,
    port,
    route_def,
    route_result,
    stripped,
    total_cost,
    wall,
    without_wiring,
)
from tests.chip.klayout_reference import klayout_regions, klayout_violations

DESIGN_WITH_BUS_BIT = make_def(
    [NET_A_WITH_DETOUR, "b[1] ( PIN b1 ) ( PIN b2 )"], [*PINS_OF_A, port("b1", 375, 500), port("b2", 7875, 500)]
)


def test_a_placed_design_comes_out_clean_and_only_wiring_is_added_to_its_text():
    text, result = route_def(PLACED)
    assert is_clean(result)
    assert not klayout_violations(text)
    assert result.before["opens"] == 16
    assert len(result.changed) == 16
    assert result.via_cost == 1.5
    assert result.lower_bound <= result.cost == total_cost(result.after)
    assert text.removesuffix(nets_section(text)) + without_wiring(nets_section(text)) == PLACED


def test_a_clean_design_is_not_changed():
    text, result = route_def(adder())
    assert text == adder()
    assert result.status == "optimal"
    assert result.cost == 0
    assert result.changed == []


def test_a_single_net_takes_the_straight_line():
    assert route_result(make_def([NET_A], PINS_OF_A)).cost == 7.5


def test_a_net_crosses_a_wall_on_metal1_with_four_vias():
    result = route_result(make_def([NET_A], PINS_OF_A, blockages=[wall("metal1")]), via_cost=2)
    assert result.status == "optimal"
    assert result.after["vias"] == 4
    assert result.cost == 7.4 + 4 * 2  # The vias on the pins lie 0.05 microns off their centres.


@pytest.mark.parametrize(
    ("patterns", "changed"), [("a", ["a"]), ("b[1]", ["b[1]"]), ("b[*]", ["b[1]"]), ("?,b*", ["a", "b[1]"])]
)
def test_only_the_nets_that_match_the_patterns_change(patterns, changed):
    assert route_result(DESIGN_WITH_BUS_BIT, nets=patterns).changed == changed


def test_a_pattern_that_matches_no_net_is_an_error():
    with pytest.raises(InputError, match="no signal net matches 'c'"):
        route_def(DESIGN_WITH_BUS_BIT, nets="a,c")


def test_improve_lowers_the_cost_and_reports_a_bound_below_it():
    result = route_result(adder(), improve=True, seconds=4)
    assert is_clean(result)
    assert result.lower_bound <= result.cost == total_cost(result.after) < total_cost(result.before)


def test_the_window_around_named_nets_grows_until_they_can_be_routed():
    walls = [wall(layer, top=40_000) for layer in METALS]
    text = make_def([NET_A], PINS_OF_A, blockages=walls, size=(9000, 90_000))
    result = route_result(text, nets="a", settings=RepairSettings(small_design_nodes=0))
    assert is_clean(result)
    ((_, _, _, top),) = result.covers["windows"]
    assert 40 < top < 90


def test_a_signal_net_with_the_name_of_a_supply_is_tied_to_that_supply():
    text = adder().replace("NETS 16 ;", "NETS 17 ;\n  - VDD ( i2 A ) ;").replace(" ( i1 Y ) ( i2 A )", " ( i1 Y )")
    result = route_result(stripped(text, "held_n"))
    assert is_clean(result)
    assert "VDD" in result.changed


def test_wires_stay_within_a_u_shaped_die():
    corners = "( 0 0 ) ( 9000 0 ) ( 9000 9000 ) ( 6000 9000 ) ( 6000 2000 ) ( 2000 2000 ) ( 2000 9000 ) ( 0 9000 )"
    notch = db.Region(db.Box(2000, 2000, 6000, 9000))
    text, result = route_def(make_def([NET_A], PINS_OF_A).replace("( 0 0 ) ( 9000 9000 )", corners))
    assert is_clean(result)
    assert all((region & notch).is_empty() for region in klayout_regions(text).values())


@pytest.mark.parametrize("seconds", [1e-6, 0.05, 0.15])
def test_a_first_routing_that_is_stopped_early_has_no_violations_and_a_true_status(seconds):
    result = route_result(PLACED, seconds=seconds)
    assert result.status != "infeasible"
    assert result.routed == (result.after["opens"] == 0)
    assert result.after["violations"] == 0
    assert result.after["opens"] <= result.before["opens"]


@pytest.mark.parametrize("seconds", [1e-6, 0.05, 0.15])
@pytest.mark.parametrize("arguments", [{"window": "2,2,20,18"}, {"improve": True}], ids=["window", "improve"])
def test_an_improvement_that_is_stopped_early_leaves_the_design_clean_and_no_more_expensive(seconds, arguments):
    result = route_result(adder(), seconds=seconds, **arguments)
    assert is_clean(result)
    assert total_cost(result.after) <= total_cost(result.before)
