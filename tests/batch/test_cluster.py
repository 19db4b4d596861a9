"""`stprouter batch` on a real Dask cluster, which the test starts on this machine."""

from tests.batch.helpers import HARD_BOX, read_summary, wait_for
from tests.helpers import INSTANCES, start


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
