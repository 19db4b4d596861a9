"""The files that `stprouter export` writes."""

import stprouter
from tests.helpers import INSTANCES, run


def test_export_replaces_the_lef_that_it_wrote_and_keeps_any_other(write, tmp_path):
    stprouter.save(stprouter.solve(INSTANCES / "layers.yaml"), tmp_path / "result.json")
    users_lef = write("tech.lef", "mine")
    for pitch in ("1", "2"):
        for output in ("tech.def", "other.def"):
            assert run("export", "result.json", "-o", output, "--pitch", pitch, cwd=tmp_path).returncode == 0
    assert users_lef.read_text() == "mine"
    assert "PITCH 2" in (tmp_path / "other.lef").read_text()
    assert sorted(path.name for path in tmp_path.glob("*.lef")) == ["other.lef", "tech.lef", "tech.stprouter.lef"]
