"""The settings and the fixtures that all tests share."""

import sys

import pytest
from hypothesis import HealthCheck, settings

# Every run tries the same examples, and no example fails because the machine is slow.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# The command sets this too. It lets the threads of a search alternate quickly between their kernels.
sys.setswitchinterval(0.0005)


@pytest.fixture
def write(tmp_path):
    """Return a function that writes text or bytes to a file under `tmp_path`, and returns the file's path."""

    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def ring(write):
    """Return a QOBLIB folder whose graph is a cycle of six nodes with one chord.

    The optimum is 4, with the paths 1-2-3 and 4-5-6.
    """
    edges = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 1), (2, 5)]
    write("ring/arcs.dat", "# Tail Head Cost\n" + "".join(f"{u} {v} 1\n{v} {u} 1\n" for u, v in edges))
    write("ring/terms.dat", "1 1\n3 1\n4 2\n6 2\n")
    return write("ring/param.dat", "nodes 6\nnets 2\n").parent


@pytest.fixture
def cluster(tmp_path):
    """Yield a Dask cluster with two workers."""
    from tests.cluster import local_cluster  # Dask is slow to import.

    with local_cluster(tmp_path) as running:
        yield running
