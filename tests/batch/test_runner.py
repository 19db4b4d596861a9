"""`stprouter batch` with local workers: its summary, a second run, a dead worker and an interrupt."""

import json
import signal

import psutil
import pytest

import stprouter
from tests.batch.helpers import EASY_BOX, HARD_BOX, read_summary, wait_for
from tests.helpers import INSTANCES, odd_box, run, start

WORKER_MODULE = "stprouter.workers.process"
# The heuristic cannot prove that this box is infeasible, so it uses all of its time.
INFEASIBLE_BOX = (INSTANCES / "crossing.yaml").read_text()
SLOW_BATCH = ["batch", "in", "-o", "out", "--jobs", "1", "--method", "heuristic", "--time-limit", "4"]


def workers_of(process):
    return [child for child in psutil.Process(process.pid).children() if WORKER_MODULE in child.cmdline()]


def modification_times(folder):
    """Return the time at which each result in an output folder was written, by its relative path."""
    return {str(path.relative_to(folder)): path.stat().st_mtime_ns for path in folder.rglob("*.json")}


def rewritten(earlier_times, folder):
    """Return the results in the folder that are new, or have been written again since `earlier_times` were taken."""
    return {name for name, time in modification_times(folder).items() if time != earlier_times.get(name)}


def test_each_box_gets_a_row_and_a_second_run_solves_only_what_changed(write, tmp_path):
    write("in/a.yaml", EASY_BOX)
    write("in/a.ch", "1 0\n1 0\n")
    write("in/bad.yaml", "botom: [a]")
    write("in/deep/odd.json", json.dumps(odd_box()))
    write("in/README.md", "This is not a box.")
    output = tmp_path / "in" / "out"
    command = ["batch", tmp_path / "in", "-o", output]

    assert run(*command).returncode == 1
    rows = read_summary(output)
    statuses = {file: row["status"] for file, row in rows.items()}
    assert statuses == {"a.ch": "optimal", "a.yaml": "optimal", "bad.yaml": "error", "deep/odd.json": "optimal"}
    assert "line 1" in rows["bad.yaml"]["message"]
    assert rows["deep/odd.json"]["name"] == "'=[red]<b>&x"
    after_first_run = modification_times(output)
    assert after_first_run.keys() == {"a.ch.json", "a.yaml.json", "deep/odd.json"}

    write("in/a.yaml", EASY_BOX.replace("0", "0 0"))
    write("in/bad.yaml", EASY_BOX)
    assert run(*command, "--jobs", "1").returncode == 0
    assert rewritten(after_first_run, output) == {"a.yaml.json", "bad.json"}
    assert read_summary(output)["a.yaml"]["cost"] == "3"

    after_second_run = modification_times(output)
    run(*command, "--seed", "1")
    assert rewritten(after_second_run, output) == after_second_run.keys()


def test_a_second_run_tries_an_unknown_again_and_never_writes_a_worse_result(write, tmp_path):
    write("in/a.yaml", HARD_BOX)

    def status_after_batch(*options):
        run("batch", "in", "-o", "out", *options, cwd=tmp_path)
        return json.loads((tmp_path / "out/a.json").read_text())["status"]

    assert status_after_batch("--time-limit", "1e-6") == "unknown"
    assert status_after_batch("--gap", "1") == "feasible"
    assert status_after_batch("--time-limit", "1e-6") == "feasible"


def test_files_that_are_not_boxes_are_passed_over_with_a_note(write, tmp_path):
    write("in/a.csv", "1,,1\n,2,2\n")
    write("in/requirements.txt", "numpy>=1.26\nclick>=8.2\n")
    write("in/package.json", '{"name": "x", "version": "1"}')
    assert run("batch", "in", "-o", "in/old", cwd=tmp_path).returncode == 0  # This adds a result and a summary.

    process = run("batch", "in", "-o", "out", "--quiet", cwd=tmp_path)

    assert process.returncode == 0
    assert list(read_summary(tmp_path / "out")) == ["a.csv"]
    assert process.stderr.count("passed over") == 4
    assert "YAML or JSON" not in process.stderr  # The notes leave out the list of all formats.


def test_a_dead_worker_loses_only_its_box(write, tmp_path):
    write("in/a.yaml", INFEASIBLE_BOX)
    write("in/b.yaml", EASY_BOX)
    process = start(*SLOW_BATCH, cwd=tmp_path)
    (worker,) = wait_for(lambda: workers_of(process))
    worker.kill()
    process.communicate(timeout=100)
    rows = read_summary(tmp_path / "out")
    assert process.returncode == 1
    assert "worker died" in rows["a.yaml"]["message"]
    assert rows["b.yaml"]["status"] == "optimal"


@pytest.mark.parametrize(("signal_number", "exit_code"), [(signal.SIGKILL, -9), (signal.SIGTERM, 130)])
def test_a_stopped_batch_ends_its_workers_and_can_be_resumed(write, tmp_path, signal_number, exit_code):
    write("in/a.yaml", EASY_BOX)
    write("in/b.yaml", INFEASIBLE_BOX)
    first_result = tmp_path / "out/a.json"
    process = start(*SLOW_BATCH, cwd=tmp_path)
    wait_for(first_result.exists)
    written_at = first_result.stat().st_mtime_ns
    assert len(workers_of(process)) == 1
    process.send_signal(signal_number)
    process.communicate(timeout=100)  # The worker shares these pipes, so this returns only once it has ended too.
    assert process.returncode == exit_code

    write("in/b.yaml", EASY_BOX)
    assert run(*SLOW_BATCH, cwd=tmp_path).returncode == 0
    assert first_result.stat().st_mtime_ns == written_at
    assert len(read_summary(tmp_path / "out")) == 2


def test_an_interrupt_keeps_the_incumbent_of_the_running_box_and_skips_the_rest(write, tmp_path):
    write("in/a.yaml", EASY_BOX)
    write("in/b.yaml", HARD_BOX)
    write("in/c.yaml", EASY_BOX)
    process = start("batch", "in", "-o", "out", "--jobs", "1", cwd=tmp_path)
    wait_for((tmp_path / "out/a.json").exists)
    (worker,) = workers_of(process)
    cpu_seconds_when_routed = worker.cpu_times().user + 2
    wait_for(lambda: worker.cpu_times().user > cpu_seconds_when_routed)
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=100)

    rows = read_summary(tmp_path / "out")
    assert process.returncode == 130
    assert [row["status"] for row in rows.values()] == ["optimal", "feasible", "skipped"]
    assert list(rows["b.yaml"])[-3:] == ["tracks", "length", "vias"]
    assert stprouter.check(tmp_path / "out/b.json").ok
