"""The time that is kept back for the result follows its size and the speed of the machine."""

import pytest

from stprouter.engine import machine_speed
from stprouter.engine.run import Run
from stprouter.model.options import Options
from stprouter.solving import time_reserve
from stprouter.solving.snapshot import SolveSnapshot
from tests.helpers import box_of


def snapshot_with(nets):
    pins = {f"n{row}": [[0, row], [3, row]] for row in range(nets)}
    box = box_of({"width": 4, "height": nets, "layers": ["hv"], "nets": pins})
    return SolveSnapshot(box, Run(Options()).presolve(box).snapshot())


def reserved_seconds(snapshot, *formats):
    return time_reserve.TimeReserve(snapshot.instance, formats).seconds(snapshot)


def test_the_reserve_grows_with_the_nets():
    assert reserved_seconds(snapshot_with(100)) == pytest.approx(10 * reserved_seconds(snapshot_with(10)), rel=0.05)


def test_the_reserve_grows_with_the_output():
    snapshot = snapshot_with(100)
    seconds = [reserved_seconds(snapshot, *formats) for formats in ([], ["json"], ["yaml"], ["json", "yaml"])]
    assert 0 < seconds[0] < seconds[1] < seconds[2] < seconds[3]


@pytest.mark.parametrize(("slowdown", "reached"), [(1, False), (10, True)])
def test_a_slow_machine_reaches_the_reserve_sooner(slowdown, reached, monkeypatch):
    monkeypatch.setattr(time_reserve, "CHECK_SECONDS_PER_NET", 1.0)
    snapshot = snapshot_with(10)
    assert time_reserve.TimeReserve(snapshot.instance, []).is_reached(snapshot, 50, slowdown) == reached


def test_the_speed_is_that_of_building_the_largest_graph(monkeypatch):
    monkeypatch.setattr(machine_speed, "SECONDS_PER_PIN", 1.0)
    speed = machine_speed.MachineSpeed()
    speed.record(snapshot_with(50).search.problem, seconds=300)
    speed.record(snapshot_with(2).search.problem, seconds=1)
    assert speed.slowdown() == pytest.approx(3, rel=0.02)
