import pytest

from tests.chip.designs import (
    NET_A,
    NET_A_WITH_DETOUR,
    PINS_OF_A,
    PLACED,
    make_def,
    port,
    route_def,
    route_result,
    wall,
)

BLOCKAGES_AROUND_CLOCK_PIN = """BLOCKAGES 2 ;
- LAYER metal2 RECT ( 19700 6400 ) ( 20800 7600 ) ;
- LAYER metal1 RECT ( 19350 6000 ) ( 19700 8000 ) RECT ( 20900 6000 ) ( 21200 8000 )
  RECT ( 19350 6000 ) ( 21200 6400 ) RECT ( 19350 7600 ) ( 21200 8000 ) ;
END BLOCKAGES
"""
NON_DEFAULT_RULE = "NONDEFAULTRULES 1 ;\n- wide + LAYER metal1 WIDTH 400 ;\nEND NONDEFAULTRULES\n"


def test_an_enclosed_pin_is_named_with_its_obstacles_and_the_other_nets_are_routed():
    result = route_result(PLACED.replace("SPECIALNETS 2", f"{BLOCKAGES_AROUND_CLOCK_PIN}SPECIALNETS 2"))
    assert result.status == "infeasible"
    assert result.after["opens"] == 1
    assert result.conflict["nets"] == ["clk"]
    assert result.reason.startswith("pin carry/CK of net clk, on metal1 at (20.3, 7), can't be reached")
    assert "a blockage on metal2" in result.reason


@pytest.mark.parametrize("window", [None, "0,0,9,8"])
def test_two_nets_that_need_the_same_gap_are_named_but_a_third_net_is_not(window):
    pins = [*PINS_OF_A, port("b1", 375, 6500), port("b2", 7875, 6500), port("c1", 375, 500), port("c2", 2625, 500)]
    walls = [wall("metal1", top=4000), wall("metal1", bottom=5000), wall("metal2"), wall("metal3")]
    text = make_def([NET_A, "b ( PIN b1 ) ( PIN b2 )", "c ( PIN c1 ) ( PIN c2 )"], pins, blockages=walls)

    result = route_result(text, window=window)

    assert result.status == "infeasible"
    assert result.after["opens"] == 1
    assert result.conflict["nets"] == ["a", "b"]
    assert "a blockage" in [obstacle["name"] for obstacle in result.conflict["obstacles"]]
    assert all(abs(place["x"] - 4.15) < 2 for place in result.conflict["places"])


def test_a_window_cannot_connect_a_pin_outside_it():
    result = route_result(make_def([NET_A], PINS_OF_A), window="0,0,5,9")
    assert result.status == "infeasible"
    assert "must be joined to pin a2" in result.reason


@pytest.mark.parametrize(
    "net",
    [NET_A_WITH_DETOUR.replace("ROUTED", "FIXED"), f"{NET_A_WITH_DETOUR} + NONDEFAULTRULE wide"],
    ids=["fixed", "non-default rule"],
)
def test_wiring_that_may_not_move_is_kept_and_a_short_in_it_is_infeasible(net):
    text = make_def([net], PINS_OF_A, more=NON_DEFAULT_RULE)
    new_text, _ = route_def(text, window="0,0,9,9")
    assert new_text == text

    result = route_result(make_def([net], PINS_OF_A, blockages=[wall("metal1", 7000, 8000)], more=NON_DEFAULT_RULE))
    assert result.status == "infeasible"
    assert "there is a short on metal1" in result.reason
