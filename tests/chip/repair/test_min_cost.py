import random

import klayout.db as db
from hypothesis import given, settings

from tests.chip.designs import (
    NET_A_WITH_DETOUR,
    PINS_OF_A,
    is_clean,
    make_def,
    random_def,
    route_def,
    route_result,
    total_cost,
    wall,
)
from tests.chip.klayout_reference import klayout_regions, klayout_violations
from tests.helpers import SEEDS

DESIGN_WITH_DETOUR = make_def([NET_A_WITH_DETOUR], PINS_OF_A)


@settings(max_examples=6)
@given(SEEDS)
def test_a_clean_window_stays_clean_costs_no_more_and_changes_nothing_outside(seed):
    text, first_result = route_def(random_def(seed))
    assert is_clean(first_result)
    assert not klayout_violations(text)
    rng = random.Random(seed)
    x = rng.randrange(14_000)
    y = rng.randrange(16_000)
    window = (x, y, x + 9000, y + 10_000)

    new_text, result = route_def(text, window=[nanometres / 1000 for nanometres in window])

    assert is_clean(result)
    assert result.status == "optimal"
    assert not klayout_violations(new_text)
    assert total_cost(result.after) <= total_cost(result.before)
    old_regions = klayout_regions(text)
    for layer, region in klayout_regions(new_text).items():
        changed_outside = (region ^ old_regions[layer]) - db.Region(db.Box(*window))
        assert changed_outside.is_empty()


def test_a_window_around_a_detour_removes_it_and_a_second_run_changes_nothing():
    text, result = route_def(DESIGN_WITH_DETOUR, window="1,3,7.2,9")
    assert result.status == "optimal"
    assert result.after["wire_um"] == 7.5
    assert result.covers["windows"] == [[1, 3, 7.2, 9]]
    assert route_result(text, window="1,3,7.2,9").changed == []


def test_a_window_around_part_of_a_detour_shortens_only_that_part():
    assert route_result(DESIGN_WITH_DETOUR, window="1,6,7.2,9").after["wire_um"] == 11.5


def test_an_existing_wire_off_the_tracks_is_kept_where_no_track_fits():
    walls = [wall("metal2"), wall("metal3"), wall("metal1", top=4550), wall("metal1", bottom=5450)]
    text = make_def([NET_A_WITH_DETOUR.replace("7500", "5000")], PINS_OF_A, blockages=walls)
    new_text, result = route_def(text, window="0,0,9,9")
    assert is_clean(result)
    assert result.status == "optimal"
    assert result.cost == 8.5
    assert new_text == text
