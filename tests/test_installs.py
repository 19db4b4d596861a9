"""The project can be installed in each documented way, and works with each supported version.

Each test creates a new environment, which needs a package index and takes minutes. Run them with
`bash tests/run -m slow`.
"""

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


def output_of(*command, **settings):
    """Run a program, check that it succeeds, and return its standard output."""
    process = subprocess.run(list(map(str, command)), capture_output=True, text=True, **settings)
    assert process.returncode == 0, process.stdout[-3000:] + process.stderr[-3000:]
    return process.stdout


def find_interpreter(version):
    """Return the path of a working Python of this version, from pyenv or the PATH. Skip the test if there is none."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [*pyenv.glob(f"versions/{version}.*/bin/python"), shutil.which(f"python{version}")]
    for candidate in candidates:
        if candidate and subprocess.run([candidate, "-V"], capture_output=True).returncode == 0:
            return str(candidate)
    return pytest.skip(f"Python {version} is not installed")


@pytest.fixture
def repository(tmp_path):
    """Return a new git repository that holds the files of the checkout, including uncommitted changes."""
    folder = tmp_path / "source"
    names = output_of("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0")
    for name in names:
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.com"]
    output_of(*git, "init")
    output_of(*git, "add", ".")
    output_of(*git, "commit", "-m", "All")
    return folder


@pytest.mark.parametrize("kind", ["wheel", "git URL"])
def test_an_installed_command_routes_a_box_without_the_checkout(kind, repository, tmp_path):
    output_of(sys.executable, "-m", "venv", tmp_path / "env")
    programs = tmp_path / "env" / "bin"
    if kind == "wheel":
        output_of(programs / "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, repository)
        (requirement,) = tmp_path.glob("stprouter-*.whl")
    else:
        requirement = f"git+{repository.as_uri()}"
    output_of(programs / "pip", "install", requirement)
    shutil.rmtree(repository)
    shutil.copy(INSTANCES / "pedagogical.yaml", tmp_path)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def installed_command(*arguments):
        return output_of(programs / "stprouter", *arguments, cwd=tmp_path, env=environment)

    result = json.loads(installed_command("solve", "pedagogical.yaml", "--json", "-o", "result.json"))
    assert result["status"] == "optimal"
    assert result["cost"] == 331
    installed_command("check", "result.json")
    assert "properties" in json.loads(installed_command("schema"))


def test_the_suite_passes_with_the_lowest_allowed_versions(repository):
    project = tomllib.loads((repository / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    requirements = [*project["dependencies"], extras["gds"][0], extras["cluster"][0]]
    # A requirement such as "pulp>=3.3.1,<4" becomes "pulp==3.3.1".
    pinned = [requirement.split(",")[0].replace(">=", "==") for requirement in requirements]
    constraints = repository / "lowest.txt"
    constraints.write_text("\n".join(pinned))
    environment = os.environ | {"PYTHON": find_interpreter("3.11"), "PIP_CONSTRAINT": str(constraints)}
    assert " passed" in output_of("bash", repository / "tests" / "run", env=environment)


@pytest.mark.parametrize("version", ["3.11", "3.13"])
def test_the_suite_passes_with_this_python(version, repository):
    environment = os.environ | {"PYTHON": find_interpreter(version)}
    assert " passed" in output_of("bash", repository / "tests" / "run", env=environment)
