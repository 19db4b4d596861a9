"""`stprouter batch` on a real Dask cluster, which the test starts on this machine."""

import os
import socket
import subprocess
import sys
from dataclasses import dataclass

import pytest
from distributed import Client

from tests.batch.helpers import HARD_BOX, read_summary, wait_for
from tests.helpers import INSTANCES, ROOT, start

LOCAL_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@dataclass
class Cluster:
    address: str
    client: Client
    workers: list[subprocess.Popen]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler with two workers. They run in an empty folder, so they cannot find a box by its relative path."""
    folder = tmp_path / "cluster"
    folder.mkdir()

    def start_dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOCAL_ONLY]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        return subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)

    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    scheduler = start_dask("scheduler", "--port", str(port))
    workers = [start_dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, 60)
            yield Cluster(address, client, workers)
    finally:
        for process in [scheduler, *workers]:
            process.kill()
            process.wait()


def test_a_batch_survives_the_death_of_one_worker_and_ends_after_that_of_the_last(write, tmp_path, ring, cluster):
    for number in range(6):
        write(f"in/{number}.yaml", (INSTANCES / "pedagogical.yaml").read_text())
    ring.rename(tmp_path / "in" / "ring")
    process = start("batch", "in", "-o", "out", "--scheduler", cluster.address, cwd=tmp_path)
    wait_for(lambda: all(cluster.client.processing().values()))
    cluster.workers[1].kill()
    process.communicate(timeout=150)
    assert process.returncode == 0
    assert [row["cost"] for row in read_summary(tmp_path / "out").values()] == ["331"] * 6 + ["4"]

    write("more/a.yaml", HARD_BOX)
    process = start("batch", "more", "-o", "lost", "--scheduler", cluster.address, cwd=tmp_path)
    wait_for(lambda: any(cluster.client.processing().values()))
    cluster.workers[0].kill()
    process.communicate(timeout=150)
    assert "no workers left" in read_summary(tmp_path / "lost")["a.yaml"]["message"]
