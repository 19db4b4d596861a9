"""The examples in the README and under docs/ run as they are written, and the links between the pages work."""

import re
import shlex
import shutil

import pytest

import stprouter
from tests.helpers import INSTANCES, ROOT, box_of, run

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def code_blocks(page, language):
    """Return the text of each fenced code block of this language on the page."""
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def for_each_page_with(language):
    """Return a decorator that runs a test for each page that has a code block of this language."""
    pages = [page for page in PAGES if code_blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def in_example_folder(tmp_path, monkeypatch):
    """Change to a folder that holds a copy of the instances, and has a space in its name."""
    folder = tmp_path / "with space"
    shutil.copytree(INSTANCES, folder / "instances")
    monkeypatch.chdir(folder)


@for_each_page_with("sh")
def test_each_command_exits_with_the_code_in_its_comment_or_with_zero(page, in_example_folder):
    commands = re.findall(r"(?m)(?:^|bin/)stprouter (.*)$", "".join(code_blocks(page, "sh")))
    assert commands
    for command in commands:
        comment = re.search(r"# exit (\d+)", command)
        expected_code = int(comment[1]) if comment else 0
        assert run(*shlex.split(command, comments=True)).returncode == expected_code, command


@for_each_page_with("python")
def test_each_python_example_prints_what_its_comments_say(page, in_example_folder, capsys):
    for block in code_blocks(page, "python"):
        expected_lines = re.findall(r"print\(.*  # (.*)", block)
        exec(block, {})
        assert capsys.readouterr().out.splitlines() == expected_lines


@for_each_page_with("yaml")
def test_each_example_box_can_be_routed(page):
    for block in code_blocks(page, "yaml"):
        assert stprouter.solve(box_of(block)).routed, block


def test_every_relative_link_leads_to_a_file():
    targets = []
    for page in PAGES:
        links = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
        targets += [page.parent / link for link in links]
    assert targets
    assert [target for target in targets if not target.exists()] == []


def test_the_manual_mentions_every_public_name():
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in stprouter.__all__ if f"`{name}" not in page] == []
