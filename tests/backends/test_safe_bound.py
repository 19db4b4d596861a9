"""A lower bound that is derived from dual values is valid even if those values are inexact."""

import numpy as np
import pytest
from hypothesis import given

from stprouter.backends.program import ProgramBuilder
from tests.helpers import SEEDS

OPTIMUM = 2


def small_program():
    """Return the LP that minimises x + 2y subject to x + y >= 1.5, with x and y from 0 to 1."""
    builder = ProgramBuilder()
    variables = builder.add_variables(np.array([1.0, 2.0]))
    builder.add_entries(builder.add_rows([1.5]), variables, 1)
    return builder.build()


@given(SEEDS)
def test_any_dual_value_gives_a_valid_bound(seed):
    duals = np.random.default_rng(seed).normal(1, 3, 1)
    assert small_program().safe_bound(duals) <= OPTIMUM


def test_the_optimal_dual_value_gives_the_optimum():
    assert small_program().safe_bound(np.array([2.0])) == pytest.approx(OPTIMUM)
