import numpy as np
import pytest
from hypothesis import given

from stprouter.chip import spatial_join
from stprouter.chip.rects import maximal_rects, touches, touching_pairs, touching_pairs_among
from tests.helpers import SEEDS


def random_rects(rng, count):
    """Return points, lines, and small and long rectangles, and their levels. Some lie at the limit for coordinates."""
    corners = rng.integers(-500, 500, (count, 2)) + rng.choice([0, 8 * 10**10]) * rng.integers(-1, 2, (count, 1))
    sizes = rng.choice([0, 5, 30, 900], (count, 2), p=[0.2, 0.5, 0.27, 0.03])
    return np.concatenate([corners, corners + sizes], axis=1), rng.integers(-1, 2, count)


@pytest.mark.parametrize(("count", "split"), [(100, 70), (700, 350), (3040, 40), (3040, 3000)])
@given(seed=SEEDS)
def test_the_spatial_join_finds_each_touching_pair_exactly_once(count, split, seed):
    rects, level = random_rects(np.random.default_rng(seed), count)

    found = touching_pairs(rects[:split], rects[split:], level[:split], level[split:])

    expected = np.argwhere(touches(rects[:split, None], rects[split:]) & (level[:split, None] == level[split:]))
    assert sorted(np.column_stack(found).tolist()) == expected.tolist()


@pytest.mark.parametrize("seed", range(10))
def test_the_pairs_within_one_table_are_found_once_and_across_blocks(seed, monkeypatch):
    monkeypatch.setattr(spatial_join, "BLOCK_SIZE", 100)
    rects, level = random_rects(np.random.default_rng(seed), 250 + 40 * seed)

    found = touching_pairs_among(rects, level)

    expected = np.argwhere(np.triu(touches(rects[:, None], rects) & (level[:, None] == level), k=1))
    assert sorted(np.column_stack(found).tolist()) == expected.tolist()


def test_a_maximal_rectangle_reaches_across_two_abutting_rectangles_of_one_group():
    rects = np.array([[0, 0, 2, 4], [2, 1, 5, 6], [0, 4, 2, 9]])
    found = np.column_stack(maximal_rects(rects, group=np.array([7, 7, 8])))
    assert sorted(found.tolist()) == [[7, 0, 0, 2, 4], [7, 0, 1, 5, 4], [7, 2, 1, 5, 6], [8, 0, 4, 2, 9]]
