"""The integer program for Steiner partitions agrees with the enumeration of all partitions."""

from hypothesis import given

from stprouter.backends.lp_solver import solve_program
from stprouter.base.deadline import Deadline
from stprouter.cuts.partition_program import PartitionProgram
from tests.cuts.points import single_net_point, true_violation
from tests.helpers import SEEDS


@given(SEEDS)
def test_the_integer_program_finds_the_most_violated_partition(seed):
    point = single_net_point(seed, features=True, planar=False)
    separation = PartitionProgram(point.problem, 0, point.x[0])
    solution = solve_program(separation.program, "cbc", Deadline())
    row = separation.violated_row(solution.values)
    violation = 0 if row is None else point.violation(row)
    assert violation == true_violation(point)
