"""The choice of disjoint trunks for one track."""

from stprouter.channel.subnets import Trunk
from stprouter.channel.trunks import heaviest_disjoint_trunks


def trunk(left, right, weight):
    return Trunk(left, right, weight, subnets=[])


def test_two_light_trunks_beat_one_heavy_trunk_that_overlaps_both():
    left = trunk(0, 2, weight=2)
    heavy = trunk(1, 4, weight=3)
    right = trunk(3, 5, weight=2)
    assert heaviest_disjoint_trunks([heavy, left, right]) == [right, left]


def test_trunks_that_end_in_the_same_column_exclude_each_other():
    light = trunk(0, 2, weight=1)
    heavy = trunk(2, 4, weight=2)
    assert heaviest_disjoint_trunks([light, heavy]) == [heavy]
