"""The benchmarks still import, and their shared parts work. Nothing is timed here."""

import importlib

import pytest

from benchmarks.tables import ResultTable
from tests.helpers import ROOT, box_of, optimum

RUNNABLE = [path.stem for path in sorted((ROOT / "benchmarks").glob("*.py")) if "__main__" in path.read_text("utf-8")]


@pytest.mark.parametrize("name", RUNNABLE)
def test_a_benchmark_shows_how_to_run_it(name, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", [name, "--help"])
    with pytest.raises(SystemExit):
        importlib.import_module(f"benchmarks.{name}").main()
    assert f"python -m benchmarks.{name}" in capsys.readouterr().out


def test_a_stored_row_is_not_measured_again(tmp_path):
    def row_from_new_table(cost):
        table = ResultTable(tmp_path / "rows.csv", ["box"], ["cost"])
        return table.get_or_measure(["first"], lambda: {"cost": cost, "wall": 1.5})

    expected = {"box": "first", "cost": "45", "wall": "1.5", "megabytes": ""}
    assert row_from_new_table(45) == expected
    assert row_from_new_table(99) == expected


def test_the_flow_model_uses_the_default_edge_weight_of_the_box():
    box = box_of({"top": ["a", 0, "a"], "height": 2, "edge_weight": 2.5})
    assert optimum(box) == 5
