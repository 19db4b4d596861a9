import numpy as np
from hypothesis import given

from stprouter.chip.rects import spanning_rects, touches, touching_pairs
from tests.helpers import SEEDS


@given(SEEDS)
def test_the_buckets_find_each_touching_pair_exactly_once(seed):
    rng = np.random.default_rng(seed)
    corners = rng.integers(-500, 500, (400, 2))
    level = rng.integers(0, 3, 400)
    sizes = rng.choice([0, 5, 30, 900], (400, 2), p=[0.2, 0.5, 0.27, 0.03])
    rects = np.concatenate([corners, corners + sizes], axis=1)

    found = touching_pairs(rects[:200], rects[200:], level[:200], level[200:])

    expected = np.argwhere(touches(rects[:200, None], rects[200:]) & (level[:200, None] == level[200:]))
    assert sorted(np.column_stack(found).tolist()) == expected.tolist()


def test_a_spanning_rectangle_reaches_across_two_abutting_rectangles_of_one_group():
    rects = np.array([[0, 0, 2, 4], [2, 1, 5, 6], [0, 4, 2, 9]])
    origin, spanning = spanning_rects(rects, group=np.array([7, 7, 8]))
    assert origin.tolist() == [0]
    assert spanning.tolist() == [[0, 1, 5, 4]]
