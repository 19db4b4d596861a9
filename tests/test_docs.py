"""The examples in the README and under docs/ run as they stand."""

import re
import shlex
import shutil

import pytest

import stprouter
from tests.helpers import INSTANCES, ROOT, box_of, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def pages_with(language):
    return pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, language)], ids=lambda page: page.name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(INSTANCES, tmp_path / "with space" / "instances")
    monkeypatch.chdir(tmp_path / "with space")


@pages_with("sh")
def test_the_commands_end_as_the_page_says(page, folder):
    commands = re.findall(r"(?m)(?:^|bin/)stprouter (.*)$", "".join(blocks(page, "sh")))
    assert commands
    for command in commands:
        code = re.search(r"# exit (\d+)", command)
        assert run(*shlex.split(command, comments=True)).returncode == (int(code[1]) if code else 0), command


@pages_with("python")
def test_the_python_examples_print_what_the_page_says(page, folder, capsys):
    for block in blocks(page, "python"):
        exec(block, {})
        assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", block)


@pages_with("yaml")
def test_the_boxes_can_be_routed(page):
    assert all(stprouter.solve(box_of(block)).routed for block in blocks(page, "yaml"))


def test_every_link_leads_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))]
    assert links and [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_public_api_is_documented():
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in stprouter.__all__ if f"`{name}" not in page] == []
