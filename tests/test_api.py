"""The public functions take what Python users pass."""

import json
from fractions import Fraction

import numpy as np
import pytest

import stprouter
from tests.helpers import INSTANCES

FIRST = INSTANCES / "first.yaml"


def test_numbers_of_any_kind_and_none():
    box = stprouter.load(INSTANCES / "channel.ch", layers=("h", "v"), via_cost=np.float32(0.1), tracks=np.int64(9))
    assert (box.via_cost, box.height) == (Fraction(1, 10), 9)
    assert stprouter.solve(FIRST, seed=np.int64(-1), time_limit=None, threads=np.int8(1), gap=Fraction(0)).cost == 45
    assert stprouter.solve(FIRST, seed=2**80, time_limit=float("inf")).cost == 45


def test_a_bound_is_saved(tmp_path):
    stprouter.save(stprouter.bound(FIRST, time_limit=None), tmp_path / "b.json")
    assert json.loads((tmp_path / "b.json").read_text())["relaxation"] == "partition"


@pytest.mark.parametrize("function", [stprouter.solve, stprouter.bound])
def test_save_keeps_off_the_box(write, function):
    path = write("box.yaml", FIRST.read_text())
    with pytest.raises(stprouter.InputError, match="overwrite the input"):
        stprouter.save(function(path), path)
    assert path.read_text() == FIRST.read_text()


@pytest.mark.parametrize(
    ("function", "name"),
    [(stprouter.solve, name) for name in ("box", "method", "solver", "time_limit", "gap", "seed", "threads")]
    + [(stprouter.bound, "relaxation"), (stprouter.check, "result"), (stprouter.most_violated_partition, "graph")]
    + [(stprouter.load, name) for name in ("path", "model", "layers", "via_cost", "tracks", "format")],
)
def test_anything_else_is_refused_by_its_name(function, name):
    first = [] if name in ("box", "result", "path", "graph") else [FIRST]
    for value in (object(), [1], float("nan"), -1.5, "\0"):
        with pytest.raises((stprouter.InputError, TypeError), match=name):
            function(*first, **{name: value})
