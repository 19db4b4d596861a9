import csv
import json
import os
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest
from distributed import Client

import stprouter
from stprouter.formats.boxfile import box_text
from stprouter.model.generate import random_box
from tests.helpers import INSTANCES, ROOT, odd_box, run, start

WORKER_MODULE = "stprouter.batch.worker_process"
EASY = "top: a 0 a\nheight: 2\n"
HARD = box_text(random_box(60, 60, 40, 1)) + "layers: hv,hv\n"  # routed at once, and never proved
SLOW = ["--method", "heuristic", "--time-limit", "4"]  # it can't refute crossing.yaml, so it takes its time


def summary(out):
    with (out / "summary.csv").open(encoding="utf-8") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def wait_for(condition):
    deadline = time.monotonic() + 100
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def workers_of(process):
    return [child for child in psutil.Process(process.pid).children() if WORKER_MODULE in child.cmdline()]


def test_each_box_gets_a_row_and_a_second_run_redoes_only_what_changed(write, tmp_path):
    write("in/a.yaml", EASY)
    write("in/a.ch", "1 0\n1 0\n")
    write("in/bad.yaml", "botom: [a]")
    write("in/deep/odd.json", json.dumps(odd_box()))
    write("in/README.md", "no box")
    out, command = tmp_path / "in" / "out", ["batch", tmp_path / "in", "-o", tmp_path / "in" / "out"]
    assert run(*command).returncode == 1
    rows = summary(out)
    statuses = {"a.ch": "optimal", "a.yaml": "optimal", "bad.yaml": "error", "deep/odd.json": "optimal"}
    assert {file: row["status"] for file, row in rows.items()} == statuses
    assert "line 1" in rows["bad.yaml"]["message"] and rows["deep/odd.json"]["name"] == "'=[red]<b>&x"

    def stamps():
        return {str(path.relative_to(out)): path.stat().st_mtime_ns for path in out.rglob("*.json")}

    first = stamps()
    assert first.keys() == {"a.ch.json", "a.yaml.json", "deep/odd.json"}
    write("in/a.yaml", EASY.replace("0", "0 0"))
    write("in/bad.yaml", EASY)
    assert run(*command, "--jobs", "1").returncode == 0
    assert {name for name, _ in stamps().items() - first.items()} == {"a.yaml.json", "bad.json"}
    assert summary(out)["a.yaml"]["cost"] == "3"
    second = stamps()
    run(*command, "--seed", "1")
    assert not stamps().items() & second.items()


def test_a_dead_worker_costs_one_row(write, tmp_path):
    write("in/a.yaml", (INSTANCES / "crossing.yaml").read_text())
    write("in/b.yaml", EASY)
    process = start("batch", tmp_path / "in", "-o", tmp_path / "out", "--jobs", "1", *SLOW)
    wait_for(lambda: workers_of(process))[0].kill()
    process.communicate(timeout=100)
    rows = summary(tmp_path / "out")
    assert (process.returncode, rows["b.yaml"]["status"]) == (1, "optimal")
    assert "worker died" in rows["a.yaml"]["message"]


@pytest.mark.parametrize(("how", "code"), [("kill", -9), ("terminate", 130)])
def test_a_stopped_batch_takes_its_workers_along_and_goes_on_later(write, tmp_path, how, code):
    write("in/a.yaml", EASY)
    slow = write("in/b.yaml", (INSTANCES / "crossing.yaml").read_text())
    command, done = ["batch", tmp_path / "in", "-o", tmp_path / "out", "--jobs", "1", *SLOW], tmp_path / "out/a.json"
    process = start(*command)
    stamp, workers = wait_for(lambda: done.exists() and done.stat().st_mtime_ns), workers_of(process)
    getattr(process, how)()
    process.communicate(timeout=100)  # the workers hold its pipes until they end
    assert (process.returncode, len(workers)) == (code, 1)
    slow.write_text(EASY)
    assert run(*command).returncode == 0
    assert done.stat().st_mtime_ns == stamp and len(summary(tmp_path / "out")) == 2


def test_an_interrupt_keeps_the_running_box_and_lists_the_rest(write, tmp_path):
    write("in/a.yaml", EASY)
    write("in/b.yaml", HARD)
    write("in/c.yaml", EASY)
    process = start("batch", "in", "-o", "out", "--jobs", "1", cwd=tmp_path)
    wait_for((tmp_path / "out/a.json").exists)
    (worker,) = workers_of(process)
    busy = worker.cpu_times().user + 2
    wait_for(lambda: worker.cpu_times().user > busy)
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=100)
    rows = summary(tmp_path / "out")
    assert (process.returncode, [row["status"] for row in rows.values()]) == (130, ["optimal", "feasible", "skipped"])
    assert list(rows["b.yaml"])[-3:] == ["tracks", "length", "vias"] and stprouter.check(tmp_path / "out/b.json").ok


def test_a_second_run_tries_an_unknown_again_and_never_writes_a_worse_result(write, tmp_path):
    write("in/a.yaml", HARD)

    def status(*options):
        run("batch", "in", "-o", "out", *options, cwd=tmp_path)
        return json.loads((tmp_path / "out/a.json").read_text())["status"]

    assert [status("--time-limit", "1e-6"), status("--gap", "1"), status("--time-limit", "1e-6")] == [
        "unknown",
        "feasible",
        "feasible",
    ]


def test_what_is_plainly_no_box_is_passed_over(write, tmp_path):
    write("in/a.csv", "1,,1\n,2,2\n")
    write("in/requirements.txt", "numpy>=1.26\nclick>=8.2\n")
    write("in/package.json", '{"name": "x", "version": "1"}')
    assert run("batch", "in", "-o", "in/old", cwd=tmp_path).returncode == 0
    done = run("batch", "in", "-o", "out", "--quiet", cwd=tmp_path)
    assert (done.returncode, list(summary(tmp_path / "out")), done.stderr.count("passed over")) == (0, ["a.csv"], 4)


def test_a_dask_cluster_survives_the_death_of_a_worker(write, tmp_path, ring):
    for number in range(6):
        write(f"in/{number}.yaml", (INSTANCES / "pedagogical.yaml").read_text())
    ring.rename(tmp_path / "in" / "ring")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    (elsewhere := tmp_path / "elsewhere").mkdir()
    commands = [["scheduler", "--port", str(port), *local]] + [
        ["worker", address, "--nthreads", "1", "--no-nanny", *local]
    ] * 2
    settings = {"cwd": elsewhere, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "stderr": subprocess.DEVNULL}
    cluster = [subprocess.Popen([sys.executable, "-m", "dask", *command], **settings) for command in commands]
    try:
        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, 60)
            process = start("batch", "in", "-o", "out", "--scheduler", address, cwd=tmp_path)
            wait_for(lambda: all(client.processing().values()))
            cluster[-1].kill()
            process.communicate(timeout=150)
            write("more/a.yaml", HARD)
            orphan = start("batch", "more", "-o", "lost", "--scheduler", address, cwd=tmp_path)
            wait_for(lambda: any(client.processing().values()))
            cluster[-2].kill()
            orphan.communicate(timeout=150)
            assert "no workers left" in summary(tmp_path / "lost")["a.yaml"]["message"]
    finally:
        for member in cluster:
            member.kill()
            member.wait()
    assert process.returncode == 0
    assert [row["cost"] for row in summary(tmp_path / "out").values()] == ["331"] * 6 + ["4"]
