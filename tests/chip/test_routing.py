import random
import re

import klayout.db as db
import pytest
from hypothesis import given, settings

from stprouter.base.errors import InputError
from tests.chip.designs import (
    LEF,
    PLACED,
    adder,
    drawn,
    entry,
    make_def,
    port,
    random_def,
    routed,
    rule_faults,
    stripped,
    with_wire,
)
from tests.helpers import SEEDS

A = [port("a1", 375, 4500), port("a2", 7875, 4500)]
NET = "a ( PIN a1 ) ( PIN a2 )"
DETOUR = f"{NET} + ROUTED metal1 ( 375 4500 ) ( 1875 * ) ( * 7500 ) ( 6375 * ) ( * 4500 ) ( 7875 * )"


def wall(layer, x, low, high):
    return f"LAYER {layer} RECT ( {x} {low} ) ( {x + 300} {high} )"


def total(figures, via_cost=1.5):
    return round(figures["wire_um"] + via_cost * figures["vias"], 3)


def is_clean(result):
    return result.routed and result.after["opens"] == result.after["violations"] == 0


def test_a_placed_design_comes_out_clean_and_nothing_else_changes():
    text, result = routed(PLACED)
    assert is_clean(result) and not rule_faults(text) and result.before["opens"] == len(result.changed) == 16
    assert result.via_cost == 1.5 and result.lower_bound <= result.cost == total(result.after)
    assert re.sub(r"\s*\+ ROUTED[^;]*", " ", text[text.index("\nNETS") :]) == PLACED[PLACED.index("\nNETS") :]
    assert text.startswith(PLACED[: PLACED.index("\nNETS")])


def test_a_clean_design_is_left_alone():
    text, result = routed(adder())
    assert (text, result.status, result.cost, result.changed) == (adder(), "optimal", 0, [])


def test_one_net_takes_the_straight_line_or_the_two_vias_over_a_wall():
    assert routed(make_def([NET], A))[1].cost == 7.5
    result = routed(make_def([NET], A, blockages=[wall("metal1", 4000, 0, 9000)]), via_cost=2)[1]
    assert (result.status, result.cost, result.after["vias"]) == ("optimal", 7.5 + 4 * 2, 4)


@settings(max_examples=6)
@given(SEEDS)
def test_a_clean_window_stays_clean_gets_no_dearer_and_changes_nothing_outside(seed):
    rng, (text, first) = random.Random(seed), routed(random_def(seed))
    assert is_clean(first) and not rule_faults(text)
    x, y = rng.randrange(14_000), rng.randrange(16_000)
    better, result = routed(text, window=[own / 1000 for own in (x, y, x + 9000, y + 10_000)])
    assert is_clean(result) and result.status == "optimal" and not rule_faults(better)
    assert total(result.after) <= total(result.before)
    before, window = drawn(text), db.Region(db.Box(x, y, x + 9000, y + 10_000))
    assert all(((metal ^ before[name]) - window).is_empty() for name, metal in drawn(better).items())


def test_a_window_shortens_only_what_lies_in_it():
    text, result = routed(make_def([DETOUR], A), window="1,3,7.2,9")
    assert (result.status, result.after["wire_um"], result.covers["windows"]) == ("optimal", 7.5, [[1, 3, 7.2, 9]])
    assert routed(text, window="1,3,7.2,9")[1].changed == []
    assert routed(make_def([DETOUR], A), window="1,6,7.2,9")[1].after["wire_um"] == 11.5


def test_wire_off_the_tracks_is_kept_where_nothing_else_fits():
    walls = [wall(layer, 4000, 0, 9000) for layer in ("metal2", "metal3")]
    walls += [wall("metal1", 4000, 0, 4550), wall("metal1", 4000, 5450, 9000)]
    text = make_def([DETOUR.replace("7500", "5000")], A, blockages=walls)
    better, result = routed(text, window="0,0,9,9")
    assert is_clean(result) and (result.status, result.cost, better) == ("optimal", 8.5, text)


@pytest.mark.parametrize("nets", [["t5"], ["clk", "in[0]", "held_n"]])
def test_nets_that_lost_their_wire_get_it_back_and_no_other_moves(nets):
    text, result = routed(stripped(adder(), *nets))
    assert is_clean(result) and sorted(result.changed) == sorted(nets) and not rule_faults(text)
    assert entry(text, "t1") == entry(adder(), "t1")


def test_a_short_is_mended_by_moving_the_net_that_made_it():
    result = routed(with_wire(adder(), "t2", "metal2 ( 2000 12500 ) ( 16000 * )"))[1]
    assert result.before["violations"] and is_clean(result) and result.changed == ["t2"]


def test_another_net_moves_where_there_is_no_other_way():
    pins = [*A, port("b1", 375, 7500), port("b2", 7875, 7500)]
    walls = [wall("metal1", 4000, 0, 4000), wall("metal1", 4000, 5000, 9000), wall("metal2", 4000, 0, 9000)]
    walls += ["LAYER metal2 RECT ( 0 3000 ) ( 9000 6000 )"]
    hog = "b ( PIN b1 ) ( PIN b2 ) + ROUTED metal1 ( 375 7500 ) ( 2625 * ) ( * 4500 ) ( 5625 * ) ( * 7500 ) ( 7875 * )"
    walls += ["LAYER metal1 RECT ( 0 5300 ) ( 2000 6800 )", "LAYER metal3 RECT ( 0 0 ) ( 9000 6500 )"]
    text = make_def([NET, hog], pins, blockages=walls)
    assert routed(text, nets="a")[1].status == "infeasible"
    result = routed(text)[1]
    assert is_clean(result) and result.changed == ["a", "b"]


def test_the_frame_grows_until_there_is_room():
    walls = [wall(layer, 4000, 0, 40_000) for layer in ("metal1", "metal2", "metal3")]
    result = routed(make_def([NET], A, blockages=walls, size=(9000, 60_000)))[1]
    assert is_clean(result) and result.after["wire_um"] > 70


def test_only_the_named_nets_move():
    text = make_def([DETOUR, "b[1] ( PIN b1 ) ( PIN b2 )"], [*A, port("b1", 375, 500), port("b2", 7875, 500)])
    assert [routed(text, nets=own)[1].changed for own in ("a", "b[1]", "b[*]", "?,b*")] == [
        ["a"],
        ["b[1]"],
        ["b[1]"],
        ["a", "b[1]"],
    ]
    with pytest.raises(InputError, match="no signal net matches 'c'"):
        routed(text, nets="a,c")


def test_improving_lowers_the_cost_under_a_true_bound():
    result = routed(adder(), improve=True, seconds=4)[1]
    assert is_clean(result) and result.lower_bound <= result.cost == total(result.after) < total(result.before)


def test_new_wire_keeps_to_the_layers_that_are_given():
    text, result = routed(make_def([NET], A), layers="metal2,metal3")
    assert is_clean(result) and not re.search(r"metal1 \([^)]*\) \(", entry(text, "a"))
    with pytest.raises(InputError, match="'metal4' is no routing layer"):
        routed(PLACED, layers="metal1,metal4")


def test_a_pin_that_is_shut_in_is_named_with_what_shuts_it_in_and_the_rest_is_routed():
    lid = "BLOCKAGES 1 ;\n- LAYER metal2 RECT ( 15000 5000 ) ( 24000 9000 ) ;\n"
    lid += "- LAYER metal1 RECT ( 19350 6000 ) ( 19700 8000 ) RECT ( 20900 6000 ) ( 21200 8000 )"
    lid += " RECT ( 19350 6000 ) ( 21200 6400 ) RECT ( 19350 7600 ) ( 21200 8000 ) ;\nEND BLOCKAGES\nSPECIALNETS 2"
    result = routed(
        PLACED.replace("SPECIALNETS 2", lid.replace("15000 5000 ) ( 24000 9000", "19700 6400 ) ( 20800 7600"))
    )[1]
    assert (result.status, result.after["opens"], result.conflict["nets"]) == ("infeasible", 1, ["clk"])
    assert result.reason.startswith("pin carry/CK of net clk, on metal1 at (20.3, 7), can't be reached")
    assert "a blockage on metal2" in result.reason


def test_nets_that_need_one_gap_are_named_and_a_bystander_is_not():
    pins = [*A, port("b1", 375, 6500), port("b2", 7875, 6500), port("c1", 375, 500), port("c2", 2625, 500)]
    walls = [wall("metal1", 4000, 0, 4000), wall("metal1", 4000, 5000, 9000)]
    walls += [wall(layer, 4000, 0, 9000) for layer in ("metal2", "metal3")]
    text = make_def([NET, "b ( PIN b1 ) ( PIN b2 )", "c ( PIN c1 ) ( PIN c2 )"], pins, blockages=walls)
    for request in ({}, {"window": "0,0,9,8"}):
        result = routed(text, **request)[1]
        assert (result.status, result.conflict["nets"], result.after["opens"]) == ("infeasible", ["a", "b"], 1)
        assert {own["name"] for own in result.conflict["obstacles"]} >= {"a blockage"}
        assert all(abs(own["x"] - 4.15) < 2 for own in result.conflict["places"])


def test_a_window_can_t_join_a_pin_beyond_it():
    result = routed(make_def([NET], A), window="0,0,5,9")[1]
    assert result.status == "infeasible" and "must be joined to pin a2" in result.reason


def test_fixed_wire_and_nets_with_a_rule_of_their_own_stay():
    rule = "NONDEFAULTRULES 1 ;\n- wide + LAYER metal1 WIDTH 400 ;\nEND NONDEFAULTRULES\n"
    for text in (
        make_def([DETOUR.replace("ROUTED", "FIXED")], A),
        make_def([f"{DETOUR} + NONDEFAULTRULE wide"], A, more=rule),
    ):
        assert routed(text, window="0,0,9,9")[0] == text
        result = routed(text.replace("BLOCKAGES 0 ;", f"BLOCKAGES 1 ;\n- {wall('metal1', 4000, 7000, 8000)} ;"))[1]
        assert result.status == "infeasible" and "there is a short on metal1" in result.reason


def test_a_net_named_as_a_supply_is_tied_to_it():
    text = adder().replace("NETS 16 ;", "NETS 17 ;\n  - VDD ( i2 A ) ;").replace(" ( i1 Y ) ( i2 A )", " ( i1 Y )")
    result = routed(stripped(text, "held_n"))[1]
    assert is_clean(result) and "VDD" in result.changed


def test_a_def_before_5_8_gets_no_rect():
    text, result = routed(PLACED.replace("VERSION 5.8", "VERSION 5.6"))
    assert is_clean(result) and "RECT" not in text and "RECT" in adder() and not rule_faults(text)


def test_vias_are_made_from_rules_where_the_lef_has_none():
    def rule(low):
        metals = "".join(f"LAYER metal{own} ; ENCLOSURE 0.15 0.15 ; " for own in (low, low + 1))
        return f"VIARULE R{low} GENERATE {metals}LAYER via{low} ; RECT -0.1 -0.1 0.1 0.1 ; END R{low}\n"

    lef = LEF[: LEF.index("VIA V12")] + rule(1) + rule(2) + LEF[LEF.index("MACRO") :]
    text, result = routed(random_def(1, rows=1), lef)
    assert (
        is_clean(result) and "- R1_1x1 + RECT metal1 ( -250 -250 ) ( 250 250 )" in text and not rule_faults(text, lef)
    )


def test_tracks_come_from_the_lef_where_the_def_has_none():
    result = routed(re.sub(r"TRACKS.*\n", "", PLACED))[1]
    assert is_clean(result) and "metal1 has no TRACKS" in result.warnings[0]


def test_wire_stays_within_a_die_that_is_no_rectangle():
    corners = "( 0 0 ) ( 9000 0 ) ( 9000 9000 ) ( 6000 9000 ) ( 6000 2000 ) ( 2000 2000 ) ( 2000 9000 ) ( 0 9000 )"
    text, result = routed(make_def([NET], A).replace("( 0 0 ) ( 9000 9000 )", corners))
    assert is_clean(result) and all(
        (own & db.Region(db.Box(2000, 2000, 6000, 9000))).is_empty() for own in drawn(text).values()
    )


@pytest.mark.parametrize("seconds", [1e-6, 0.05, 0.15])
def test_a_run_that_is_stopped_early_is_no_worse_and_claims_no_more(seconds):
    for text, request in ((PLACED, {}), (adder(), {"window": "2,2,20,18"}), (adder(), {"improve": True})):
        result = routed(text, seconds=seconds, **request)[1]
        assert result.status != "infeasible" and result.routed == (result.after["opens"] == 0)
        assert result.after["violations"] == 0 and result.after["opens"] <= result.before["opens"]
        assert text == PLACED or (result.routed and total(result.after) <= total(result.before))
