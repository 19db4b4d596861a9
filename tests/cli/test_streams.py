"""The commands work in pipelines and with redirected streams, and lose neither a result nor a user's file."""

import json
import os
import shlex
import subprocess

import pytest

from tests.helpers import COMMAND, INSTANCES, ROOT


def run_in_bash(script, folder):
    """Run a script in which `stprouter` stands for the command, and `FIRST` for the path of a small box."""
    script = script.replace("stprouter", shlex.join(COMMAND))
    script = script.replace("FIRST", shlex.quote(str(INSTANCES / "first.yaml")))
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    process = subprocess.run(["bash", "-c", script], cwd=folder, env=environment, capture_output=True, text=True)
    assert "Traceback" not in process.stderr
    return process


def test_a_result_can_be_piped_from_solve_to_check_draw_and_export(tmp_path):
    pipeline = "printf '1 0 2\\n2 1 0' | stprouter solve - -o - | tee result.json | stprouter check -"
    assert run_in_bash(pipeline, tmp_path).stdout.endswith("check passed\n")
    assert os.listdir(tmp_path) == ["result.json"]
    assert run_in_bash("stprouter draw - -o - < result.json", tmp_path).stdout.rstrip().endswith("</svg>")
    assert run_in_bash("stprouter export - -o - < result.json", tmp_path).stdout.endswith("END DESIGN\n")


def test_an_error_in_standard_input_names_its_line(tmp_path):
    assert "standard input, line 1" in run_in_bash("echo x=1 | stprouter solve -", tmp_path).stderr


@pytest.mark.parametrize("redirection", ["-o /dev/stdout >> log", "-o /dev/fd/3 3>> log", "-o /dev/stderr 2>> log"])
def test_writing_to_an_open_descriptor_appends_to_its_file(tmp_path, redirection):
    run_in_bash(f"echo before > log; stprouter solve FIRST -q {redirection}", tmp_path)
    first_line, result = (tmp_path / "log").read_text().split("\n", 1)
    assert first_line == "before"
    assert json.loads(result)["cost"] == 45


def test_the_result_file_is_written_even_if_the_pipe_is_broken(tmp_path):
    process = run_in_bash("set -o pipefail; stprouter solve FIRST -o result.json 2>&1 | true", tmp_path)
    assert process.returncode == 141
    assert json.loads((tmp_path / "result.json").read_text())["status"] == "optimal"
