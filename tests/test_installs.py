"""The ways to install, each in a new environment. These need a package index, and minutes: `bash tests/run -m slow`."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.helpers import INSTANCES, ROOT

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("one at a time")]


def call(*command, **settings):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """The checkout as it stands, as a repository of its own."""
    for name in call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, tmp_path / "source" / name)
    git = ["git", "-C", tmp_path / "source", "-c", "user.name=test", "-c", "user.email=test@example.com"]
    for step in (["init"], ["add", "."], ["commit", "-m", "All"]):
        call(*git, *step)
    return tmp_path / "source"


def interpreter(version):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for found in [*pyenv.glob(f"versions/{version}.*/bin/python"), shutil.which(f"python{version}")]:
        if found and subprocess.run([found, "-V"], capture_output=True).returncode == 0:
            return str(found)
    return pytest.skip(f"Python {version} is not installed")


@pytest.mark.parametrize("kind", ["wheel", "git URL"])
def test_an_install_routes_a_box_outside_the_checkout(kind, source, tmp_path):
    call(sys.executable, "-m", "venv", tmp_path / "env")
    tools, wanted = tmp_path / "env" / "bin", f"git+{source.as_uri()}"
    if kind == "wheel":
        call(tools / "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
        (wanted,) = tmp_path.glob("stprouter-*.whl")
    call(tools / "pip", "install", wanted)
    shutil.rmtree(source)
    shutil.copy(INSTANCES / "pedagogical.yaml", tmp_path)
    away = {"cwd": tmp_path, "env": {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}}
    result = json.loads(call(tools / "stprouter", "solve", "pedagogical.yaml", "--json", "-o", "r.json", **away))
    assert (result["status"], result["cost"]) == ("optimal", 331)
    call(tools / "stprouter", "check", "r.json", **away)
    assert "properties" in json.loads(call(tools / "stprouter", "schema", **away))


def test_the_suite_passes_on_the_lowest_versions(source):
    project = tomllib.loads((source / "pyproject.toml").read_text())["project"]
    wanted = project["dependencies"] + [project["optional-dependencies"][extra][0] for extra in ("gds", "cluster")]
    (lowest := source / "lowest.txt").write_text("\n".join(own.split(",")[0].replace(">=", "==") for own in wanted))
    settings = {"PYTHON": interpreter("3.11"), "PIP_CONSTRAINT": str(lowest)}
    assert " passed" in call("bash", source / "tests" / "run", env=os.environ | settings)


@pytest.mark.parametrize("version", ["3.11", "3.13"])
def test_the_suite_passes_on(version, source):
    assert " passed" in call("bash", source / "tests" / "run", env=os.environ | {"PYTHON": interpreter(version)})
