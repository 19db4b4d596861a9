"""The boxes that `stprouter generate` writes."""

import stprouter
from tests.helpers import run


def test_the_same_seed_gives_the_same_box_in_a_file_and_on_standard_output(tmp_path):
    arguments = ["generate", "--width", "7", "--height", "5", "--nets", "6", "--seed", "2"]
    output = tmp_path / "box.yaml"
    run(*arguments, "-o", output)
    assert run(*arguments).stdout == output.read_text()
    assert len(stprouter.load(output).nets) == 6
