"""A real Dask cluster on this machine."""

import os
import socket
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass

from distributed import Client

from tests.helpers import ROOT

LOCAL_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@dataclass
class Cluster:
    address: str
    client: Client
    workers: list[subprocess.Popen]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def local_cluster(tmp_path):
    """Yield a scheduler with two workers. They run in an empty folder, so no relative path leads them to a file."""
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
