"""Random boxes are repeatable, and have the nets that were asked for."""

import pytest

from stprouter import InputError
from stprouter.model.generate import random_box


def test_the_seed_determines_the_box():
    assert random_box(8, 6, nets=7, seed=3) == random_box(8, 6, nets=7, seed=3)
    assert random_box(8, 6, nets=7, seed=3).nets != random_box(8, 6, nets=7, seed=4).nets


def test_nets_have_two_to_four_pins():
    box = random_box(30, 30, nets=40, seed=0)
    assert {len(pins) for pins in box.nets.values()} == {2, 3, 4}


def test_the_sides_can_be_filled_with_two_pin_nets():
    assert len(random_box(2, 2, nets=4, seed=0).nets) == 4


def test_more_nets_than_the_sides_can_hold_are_rejected():
    with pytest.raises(InputError, match="room for 4 nets"):
        random_box(2, 2, nets=5, seed=0)
