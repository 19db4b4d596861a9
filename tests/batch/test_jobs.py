"""Which files of a folder become jobs, and where their results go."""

import pytest

from stprouter.base.errors import InputError
from stprouter.batch.jobs import find_jobs
from stprouter.model.options import ModelOptions
from tests.batch.helpers import EASY_BOX

PROSE = "numpy>=1.26\nclick>=8.2\n"


def targets(folder, output):
    """Return the path of each job's result relative to the output folder, by the job's label."""
    scan = find_jobs(folder, output, ModelOptions())
    return {job.label: job.target.relative_to(output).as_posix() for job in scan.jobs}


def test_boxes_that_share_a_stem_keep_their_suffix_whatever_their_case(write, tmp_path):
    for name in ("a.yaml", "A.yml", "deep/a.yaml"):
        write(f"in/{name}", EASY_BOX)
    expected = {"A.yml": "A.yml.json", "a.yaml": "a.yaml.json", "deep/a.yaml": "deep/a.json"}
    assert targets(tmp_path / "in", tmp_path / "out") == expected


def test_hidden_files_and_the_output_folder_are_not_searched(write, tmp_path):
    for name in ("a.yaml", ".b.yaml", ".hidden/c.yaml", "out/d.yaml"):
        write(f"in/{name}", EASY_BOX)
    assert list(targets(tmp_path / "in", tmp_path / "in/out")) == ["a.yaml"]


def test_a_grid_and_its_netlist_are_one_job(write, tmp_path):
    write("in/maze.grid", "2 1 0 0\n1 1\n1 1\n")
    write("in/maze.nl", "1\na 1 0 0 1 1 0\n")
    assert targets(tmp_path / "in", tmp_path / "out") == {"maze.grid": "maze.json"}


def test_a_qoblib_folder_can_be_the_whole_batch(ring, tmp_path):
    assert targets(ring, tmp_path / "out") == {"ring": "ring.json"}


def test_other_text_is_passed_over_unless_its_suffix_says_that_it_is_a_box(write, tmp_path):
    write("in/a.ch", PROSE)
    write("in/b.txt", PROSE)
    readme = write("in/README.txt", EASY_BOX)
    scan = find_jobs(tmp_path / "in", tmp_path / "out", ModelOptions())
    assert [job.label for job in scan.jobs] == ["a.ch"]
    assert [error.file for error in scan.rejected_by_content] == [str(tmp_path / "in/b.txt")]
    assert scan.rejected_by_name == [readme]


def test_a_result_may_not_replace_a_box_in_the_output_folder(write, tmp_path):
    write("in/a.yaml", EASY_BOX)
    write("out/a.json", '{"top": ["a", 0, "a"], "height": 2}')
    with pytest.raises(InputError, match="would overwrite this box"):
        targets(tmp_path / "in", tmp_path / "out")
