"""The LP and MPS files of `bound` and `export` have our optimum when another solver solves them."""

import json
import re
import subprocess

import pytest
from ortools.linear_solver.python import model_builder

import stprouter
from stprouter.backends.cbc import find_cbc
from stprouter.solving.model_files import integer_program_text
from tests.helpers import CASES, INSTANCES, box_of, random_data, run

AWKWARD_NAMES = ["a b", "a_b", "a+b", "a-b", "é", "1e5", "x" * 300, "x" * 299 + "y"]


def optimum_by_scip(path):
    """Return the optimum of a model file, or None if it is infeasible. CBC only converts an LP file to MPS."""
    if path.suffix == ".lp":
        command = [find_cbc(), path.name, "-presolve", "off", "-export", "converted.mps"]
        output = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, check=True).stdout
        assert "invalid" not in output.lower()
        path = path.with_name("converted.mps")
    model = model_builder.Model()
    assert model.import_from_mps_file(str(path))
    solver = model_builder.Solver("scip")
    status = solver.solve(model)
    if status == model_builder.SolveStatus.INFEASIBLE:
        return None
    assert status == model_builder.SolveStatus.OPTIMAL
    return pytest.approx(solver.objective_value, abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_the_models_of_a_random_box_have_our_optima(seed, tmp_path):
    box = box_of(random_data(seed, largest=4, nets=3))
    path = tmp_path / ("model.lp" if seed % 2 else "model.mps")
    path.write_text(integer_program_text(box, path.suffix, []))
    assert optimum_by_scip(path) == stprouter.solve(box).cost

    bound = stprouter.bound(box, lagrangian=False)
    if bound.bound_by == "relaxation":
        stprouter.save(bound, path)
        assert optimum_by_scip(path) == bound.value


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_awkward_names_of_nets_stay_distinct_and_legal(suffix, tmp_path):
    box = box_of({"top": AWKWARD_NAMES, "bottom": AWKWARD_NAMES, "height": 2, "edge_weight": 0.25})
    path = tmp_path / f"model{suffix}"
    stprouter.save(stprouter.bound(box, lagrangian=False), path)
    assert optimum_by_scip(path) == 2
    nets = set(re.findall(r"\bx_(\S+)_x0y0_x0y1\b", path.read_text()))
    assert len(nets) == len(AWKWARD_NAMES)
    assert all(re.fullmatch(r"[A-Za-z0-9_.]+", net) for net in nets)


def test_the_commands_write_both_models(tmp_path):
    box = CASES / "gap.yaml"
    process = run("bound", box, "-o", tmp_path / "last.lp", "--json")
    assert "\npartition_" in (tmp_path / "last.lp").read_text()
    assert optimum_by_scip(tmp_path / "last.lp") == json.loads(process.stdout)["value"]
    assert run("export", INSTANCES / "first.yaml", "-o", tmp_path / "whole.mps").returncode == 0
    assert optimum_by_scip(tmp_path / "whole.mps") == 45


def test_a_model_that_would_be_too_large_is_refused_with_its_size(tmp_path, write):
    names = [f"n{number}" for number in range(100)]
    box = write("large.json", json.dumps({"top": names, "bottom": names[::-1], "height": 120}))
    for command in ("bound", "export"):
        process = run(command, box, "-o", tmp_path / "model.lp")
        assert process.returncode == 2
        assert re.search(r"too large.*about [\d,]+ variables", process.stderr)
    assert not (tmp_path / "model.lp").exists()


def test_a_channel_needs_a_number_of_tracks():
    with pytest.raises(stprouter.InputError, match="--tracks"):
        integer_program_text(stprouter.load(INSTANCES / "channel.ch"), ".lp", [])
