"""The output and the exit codes of `stprouter bound`."""

import json

from tests.helpers import INSTANCES, run


def test_a_box_without_layers_gets_the_partition_relaxation():
    result = json.loads(run("bound", INSTANCES / "crossing.yaml", "--json").stdout)
    expected = {"relaxation": "partition", "status": "bounded", "value": 4, "lower_bound": 4, "converged": True}
    assert {key: result[key] for key in expected} == expected


def test_an_infeasible_box_exits_with_3():
    assert run("bound", INSTANCES / "overfull.yaml").returncode == 3
