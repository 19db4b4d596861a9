"""The command `grade` prints one table, writes it as CSV or JSON, and overwrites no input."""

import csv
import json
import re
import subprocess

import pytest

from tests.helpers import COMMAND, INSTANCES, ROOT, run

BOX = "top: a 0 a\nheight: 2"
STRAIGHT = json.dumps({"nets": {"a": [[[0, 0], [2, 0]]]}})
COLUMNS = ["file", "verdict", "cost", "length", "vias", "tracks", "excess", "gap", "message"]


def test_the_manual_shows_the_table_that_its_example_prints():
    shown = re.search(r"(?ms)^```text\n(file .*?)^```", (ROOT / "docs" / "grading.md").read_text("utf-8"))[1]
    process = run("grade", "instances/channel.ch", "instances/class", cwd=ROOT)
    assert (process.returncode, process.stdout) == (0, shown)


def test_odd_names_stay_text_and_a_second_run_ignores_the_first(write, tmp_path):
    write("box.yaml", BOX)
    for name in ("=1+1", "[red]x", 'a,"b'):
        write(name, STRAIGHT)
    write("line\nbreak", "junk")
    first = run("grade", "box.yaml", ".", "-o", "grades.csv", "--json", cwd=tmp_path)
    data = json.loads(first.stdout)
    assert (data["best"]["status"], data["best"]["cost"]) == ("optimal", 2)
    assert data["rows"][0] == dict(zip(COLUMNS, ["=1+1", "optimal", 2, 2, 0, None, 0, 0, None], strict=True))

    write("grades.json", first.stdout)
    second = run("grade", "box.yaml", ".", "-o", "grades.csv", cwd=tmp_path)
    assert second.returncode == 0
    assert "[red]x" in second.stdout
    header, *rows = csv.reader((tmp_path / "grades.csv").read_text().splitlines())
    assert header == COLUMNS
    assert [row[0] for row in rows] == ["'=1+1", "[red]x", 'a,"b', "line\\nbreak"]


def test_a_dash_puts_only_the_csv_on_standard_output_which_may_lead_into_the_folder(write, tmp_path):
    write("mine.json", STRAIGHT)
    table = tmp_path / "grades.csv"
    arguments = ["grade", write("box.yaml", BOX), tmp_path, "-o", "-", "--model", "manhattan"]
    with table.open("w") as stdout:
        subprocess.run([*COMMAND, *arguments], stdout=stdout, cwd=ROOT, check=True)
    (row,) = csv.DictReader(table.read_text().splitlines())
    assert row["verdict"] == "illegal"
    assert "--model knock-knee" in row["message"]


@pytest.mark.parametrize(("output", "message"), [("mine", "overwrite the input"), ("grades.xlsx", "written as .csv")])
def test_a_wrong_output_is_refused(write, tmp_path, output, message):
    routing = write("mine", STRAIGHT)
    process = run("grade", INSTANCES / "first.yaml", tmp_path, "-o", tmp_path / output)
    assert process.returncode == 2
    assert message in process.stderr
    assert routing.read_text() == STRAIGHT
