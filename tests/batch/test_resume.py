"""The fingerprints by which a batch recognises the results of an earlier run."""

import math

import pytest

from stprouter.batch.resume import Fingerprint, is_up_to_date, read_earlier_result
from stprouter.formats.instance import read_instance
from stprouter.model.options import ModelOptions, Options
from tests.batch.helpers import EASY_BOX

TEN_SECONDS = Fingerprint("box", "search", 10)


# Release d8703e4 writes these fingerprints. If they changed, users' batches would start again from the beginning.
@pytest.mark.parametrize(
    ("model", "options", "expected"),
    [
        (ModelOptions(), Options(), "ea3c9f6eb2846eae5f6da9ee271a833f/3cf71d0cd9e65a58/60"),
        (
            ModelOptions.parse(layers="h,v,h", via_cost="2.5"),
            Options(time_limit=0, gap=0.5, seed=3, certify=True),
            "8f1d978b9c60c96f0ed8b1ced76d9ed6/08f1121ee4a62daf/inf",
        ),
    ],
)
def test_fingerprints_are_those_of_the_release(write, model, options, expected):
    instance = read_instance(write("a.yaml", EASY_BOX), model)
    assert str(Fingerprint.of(instance, model, options)) == expected


@pytest.mark.parametrize(
    ("status", "stop", "current", "expected"),
    [
        pytest.param("optimal", "proved", Fingerprint("box", "search", math.inf), True, id="proved"),
        pytest.param("optimal", "proved", Fingerprint("box", "another", 10), False, id="other options"),
        pytest.param("feasible", "time-limit", TEN_SECONDS, True, id="same time limit"),
        pytest.param("feasible", "time-limit", Fingerprint("box", "search", 20), False, id="longer time limit"),
        pytest.param("feasible", "interrupted", TEN_SECONDS, False, id="interrupted"),
        pytest.param("unknown", "time-limit", TEN_SECONDS, False, id="unknown"),
    ],
)
def test_a_result_is_up_to_date_if_a_new_run_could_not_improve_it(status, stop, current, expected):
    earlier = {"status": status, "stop": stop, "fingerprint": str(TEN_SECONDS)}
    assert is_up_to_date(earlier, current) == expected


@pytest.mark.parametrize("text", ["", "[]", '{"fingerprint": 1}', '{"fingerprint": "box/search/10"}'])
def test_a_damaged_result_counts_as_missing(write, text):
    assert read_earlier_result(write("a.json", text), TEN_SECONDS) is None
