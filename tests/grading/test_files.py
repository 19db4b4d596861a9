"""Every file in a teacher's folder gets a row, except those that are known not to be routings."""

import os

import pytest

from stprouter.base.errors import InputError
from stprouter.grading.files import find_routing_files

HEADER = "file,verdict,cost,length,vias,tracks,excess,gap,message\n"


def found(folder, *paths, instance_files=()):
    """Return the error, or None, of each file that is found, by its path within the folder."""
    scan = find_routing_files(paths or [folder], instance_files)
    return {str(file.path.relative_to(folder)): file.error for file in scan.routings}


def test_subfolders_are_searched_in_order_and_hidden_names_are_not(write, tmp_path):
    for name in ("b/late/x", "a.out", "c", ".DS_Store", ".git/HEAD", "__MACOSX/._a.out"):
        write(name, "text")
    assert list(found(tmp_path)) == ["a.out", "b/late/x", "c"]


def test_a_file_that_is_named_twice_gets_one_row_and_a_hidden_one_may_be_named(write, tmp_path):
    paths = [write("b", "text"), tmp_path, write(".hidden", "text")]
    write("a", "text")
    assert list(found(tmp_path, *paths)) == ["b", "a", ".hidden"]


@pytest.mark.parametrize("header", [HEADER, "\ufeff" + HEADER.replace(",", ";"), '"' + HEADER.replace(",", '","')])
def test_the_instance_and_an_earlier_table_are_passed_over(write, tmp_path, header):
    box = write("box.yaml", "top: a 0 a")
    table = write("old.csv", header)
    write("a", "text")
    scan = find_routing_files([tmp_path], [box])
    assert [file.path.name for file in scan.routings] == ["a"]
    assert set(scan.passed_over) == {box, table}


def test_a_pipe_and_a_link_to_a_folder_get_rows_without_being_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "loop").symlink_to(tmp_path)
    errors = found(tmp_path)
    assert errors["pipe"] == "this is not a regular file"
    assert errors["loop"].startswith("this is a link to a folder")


def test_a_missing_file_gets_a_row_unless_all_are_missing(write, tmp_path):
    assert list(found(tmp_path, write("a", "text"), tmp_path / "b")) == ["a", "b"]
    with pytest.raises(InputError, match="no such file"):
        found(tmp_path, tmp_path / "b")


def test_a_folder_without_routings_is_an_error(tmp_path):
    with pytest.raises(InputError, match="no routing to grade"):
        found(tmp_path)
