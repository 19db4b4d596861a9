"""The imports keep to the order of the packages in docs/architecture.md."""

import ast
import re
from functools import cache

import pytest

from tests.helpers import ROOT

SOURCE = ROOT / "stprouter"
PACKAGES = re.findall(r"(?m)^\| `(\w+)` \|.*\| \w+\.py \|$", (ROOT / "docs" / "architecture.md").read_text("utf-8"))


@cache
def statements(path):
    """Return the statements of a file at any depth. Skipping the expressions saves most of the time."""
    found = ast.parse(path.read_bytes()).body
    for statement in found:
        for field in ("body", "orelse", "handlers", "finalbody", "cases"):
            found += getattr(statement, field, [])
    return found


def nodes(folder):
    return [(path, node) for path in (SOURCE / folder).rglob("*.py") for node in statements(path)]


def imported_packages(folder):
    modules = {node.module for _, node in nodes(folder) if isinstance(node, ast.ImportFrom)}
    return {name.split(".")[1] for name in modules if name.startswith("stprouter.")}


def test_the_page_lists_every_package():
    assert {path.parent.name for path in SOURCE.glob("*/__init__.py")} == set(PACKAGES)


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_imports_only_those_above_it(package):
    assert imported_packages(package) <= set(PACKAGES[: PACKAGES.index(package) + 1])


def test_the_views_never_search():
    assert not {"engine", "solving", "batch"} & imported_packages("views")


def test_the_kernel_cache_notices_a_change_in_any_kernel():
    from stprouter.base.jit import KERNEL_SOURCES

    covered = {path for pattern in KERNEL_SOURCES for path in SOURCE.glob(pattern)}
    assert {path for path in SOURCE.rglob("*.py") if "stprouter.base.jit" in path.read_text("utf-8")} <= covered


def test_no_attribute_is_born_outside_init():
    def stored(node):
        targets = (own for own in ast.walk(node) if isinstance(own, ast.Attribute) and isinstance(own.ctx, ast.Store))
        return {own.attr for own in targets if isinstance(own.value, ast.Name) and own.value.id == "self"}

    for path, node in nodes("."):
        if isinstance(node, ast.ClassDef):
            declared = {own.target.id for own in node.body if isinstance(own, ast.AnnAssign)}
            declared |= {name for own in node.body if getattr(own, "name", "") == "__init__" for name in stored(own)}
            assert stored(node) <= declared, (path, node.name)
