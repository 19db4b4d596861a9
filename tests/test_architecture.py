"""The code keeps to the floor plan in docs/architecture.md."""

import ast
import re

import pytest

from tests.helpers import ROOT

SOURCE = ROOT / "stprouter"
ROWS = re.findall(r"(?m)^\| `([\w/]+)` \|.*\| ?([^|]*)\|$", (ROOT / "docs" / "architecture.md").read_text("utf-8"))
FLOORS = [name for name, _ in ROWS if name.startswith("search/")]
PACKAGES = {name: set(re.findall(r"\w+", used)) for name, used in ROWS if "/" not in name}


def nodes(folder):
    return [(path, node) for path in (SOURCE / folder).rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]


def imports(folder):
    found = {node.module for _, node in nodes(folder) if isinstance(node, ast.ImportFrom)}
    return {tuple(name.split(".")[1:]) for name in found if name.startswith("stprouter.")}


def test_the_page_lists_every_package():
    folders = {path.parent for pattern in ("*/__init__.py", "search/*/__init__.py") for path in SOURCE.glob(pattern)}
    assert {folder.relative_to(SOURCE).as_posix() for folder in folders} == {*PACKAGES, *FLOORS}


@pytest.mark.parametrize("package", [name for name, used in PACKAGES.items() if used != {"any"}])
def test_a_package_imports_only_what_the_page_says(package):
    assert {name[0] for name in imports(package)} <= PACKAGES[package] | {package}


@pytest.mark.parametrize("floor", FLOORS)
def test_a_floor_of_the_search_uses_only_those_before_it(floor):
    used = {"/".join(name[:2]) for name in imports(floor) if name[0] == "search"}
    assert used <= set(FLOORS[: FLOORS.index(floor) + 1])


def test_the_checker_never_sees_the_graph_and_the_views_never_the_search():
    assert not {("model", "graph"), ("model", "build")} & imports("checker")
    assert not {"search", "batch"} & PACKAGES["views"]


def test_no_attribute_is_born_outside_init():
    def stored(node):
        targets = (own for own in ast.walk(node) if isinstance(own, ast.Attribute) and isinstance(own.ctx, ast.Store))
        return {own.attr for own in targets if isinstance(own.value, ast.Name) and own.value.id == "self"}

    for path, node in nodes("."):
        if isinstance(node, ast.ClassDef):
            declared = {own.target.id for own in node.body if isinstance(own, ast.AnnAssign)}
            declared |= {name for own in node.body if getattr(own, "name", "") == "__init__" for name in stored(own)}
            assert stored(node) <= declared, (path, node.name)
