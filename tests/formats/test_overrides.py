"""The model options override what a file says."""

import pytest

from stprouter import InputError
from tests.formats.helpers import CHANNEL, LAYERED_BOX
from tests.helpers import box_of


def test_the_options_replace_the_layers_and_the_via_cost():
    assert box_of(LAYERED_BOX, model="knock-knee").layers == ()
    assert box_of(LAYERED_BOX, layers="h,v,h", via_cost=0).via_cost == 0


def test_only_a_channel_takes_a_number_of_tracks():
    with pytest.raises(InputError, match="for channels"):
        box_of(LAYERED_BOX, tracks=3)


def test_a_via_cost_on_one_layer_gets_a_warning():
    assert "no effect" in box_of(CHANNEL, "c.ch", layers="hv", via_cost=3).warnings[0]
