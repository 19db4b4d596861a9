"""A small solve imports only what it needs, because importing takes most of its time."""

import json
import subprocess
import sys

import pytest

from tests.helpers import ROOT

SOLVE_AND_LIST_MODULES = """
import json, sys
from stprouter.cli.main import stprouter
stprouter.main(["solve", sys.argv[1], "--json"], standalone_mode=False)
print(json.dumps(list(sys.modules)))
"""

SLOW_LIBRARIES = {"distributed", "gdstk", "networkx", "numba", "numpy", "ortools", "pandas", "pulp", "rich"}


def modules_after_solving(name):
    """Solve one of the instances in a new process, and return the names of all modules that it has imported."""
    command = [sys.executable, "-c", SOLVE_AND_LIST_MODULES, ROOT / "instances" / name]
    output = subprocess.check_output(command, cwd=ROOT, text=True)
    return set(json.loads(output.splitlines()[-1]))


@pytest.fixture(scope="module")
def modules():
    return modules_after_solving("first.yaml")


def modules_in(package, modules):
    """Return the modules that lie in one of our packages, without the name of that package."""
    prefix = f"stprouter.{package}."
    return {name.removeprefix(prefix) for name in modules if name.startswith(prefix)}


def test_the_only_slow_libraries_are_numpy_and_numba(modules):
    assert modules & SLOW_LIBRARIES == {"numba", "numpy"}


@pytest.mark.parametrize("package", ["batch", "cuts", "engine.methods", "global_routing", "layout"])
def test_a_package_for_other_inputs_is_not_imported(modules, package):
    assert modules_in(package, modules) == set()


@pytest.mark.parametrize(
    ("package", "needed"),
    [
        ("backends", {"lp_solver"}),
        ("channel", {"settings"}),
        ("checker", {"area", "usage", "wiring"}),
        ("chip", {"result"}),
        ("cli", {"destinations", "exit_codes", "main", "options", "signals", "solve"}),
        ("formats.tabular", {"words"}),
        ("views", {"messages", "progress"}),
    ],
)
def test_only_a_small_part_of_a_package_is_imported(modules, package, needed):
    assert modules_in(package, modules) <= needed


def test_no_reader_of_another_format_is_imported(modules):
    assert not modules_in("formats", modules) & {"global_routing", "maze", "qoblib", "result_reader", "steinlib"}
