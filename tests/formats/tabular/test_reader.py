"""The layout of a table is recognised from its content, and text that fits no layout is refused."""

import csv

import pytest

from stprouter import InputError, load
from stprouter.base.errors import NotABox
from tests.formats.helpers import CHANNEL, lines, sides, top_and_bottom
from tests.helpers import CASES, box_of, run


@pytest.mark.parametrize(
    "name", ["assigned-rows.txt", "labelled-rows.csv", "column-a-line.txt", "numbered-columns.txt"]
)
def test_the_sample_files_hold_the_same_channel(name):
    box = load(CASES / name)
    assert sides(box) == sides(box_of(CHANNEL, "c.ch"))
    assert box.fewest_tracks
    assert box.warnings == ()


@pytest.mark.parametrize("suffix", [".txt", ".ch", ""])
@pytest.mark.parametrize(
    "text",
    [
        "top: 1 2 0 3\nbottom: 0 1 3 2",
        "Top level channel\nbot 0 1 3 2\ntop 1 2 0 3",
        "top: [1, 2, 0, 3]\nbottom: [0, 1, 3, 2]",
        "top_row = ['1', '2', None, '3'];\nbottom_row = [0, 1,\n  3, 2,];",
        "TOP\n1 2 0 3\nBOTTOM:\n0 1 3 2",
        "[1 2 0 3]\n[0 1 3 2]",
        "{1, 2, 0, 3}\n{0, 1, 3, 2}",
        "1 2 0 3;\n0 1 3 2;",
        "1,2,0,3,\n0,1,3,2,",
        "1\t2\t\t3\n\t1\t3\t2",
        "1\t\t2\t0\t3\n\t0\t1\t3\t2\t",
        "Example 1, from 1982\nnets 3\ncolumns: 4\n" + CHANNEL,
        "top bottom\n1 0\n2 1\n0 3\n3 2",
        "bottom top\n0 1\n1 2\n3 0\n2 3",
        "pins above, below\n1 0\n2 1\n0 3\n3 2",
        "column top bottom\n0 1 0\n1 2 1\n2 0 3\n3 3 2",
        "4\n1 0\n2 1\n0 3\n3 2",
        "4 3\n1 0 1\n2 1 2\n3 3 0\n4 2 3",
        "top,bottom\n1,\n2,1\n,3\n3,2",
    ],
)
def test_a_channel_is_recognised_in_any_layout(text, suffix):
    assert sides(box_of(text, "c" + suffix)) == sides(box_of(CHANNEL, "c.ch"))


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("four-rows.txt", 3),
        ("net-a-line.txt", 1),
        ("not-a-box.txt", 1),
        ("obstacles-and-nets.txt", 1),
        ("puzzle.txt", 1),
    ],
)
def test_a_file_in_no_known_format_gets_a_list_of_the_formats(name, line):
    with pytest.raises(InputError, match=f"{name}, line {line}: .*the formats are"):
        load(CASES / name)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("numpy\nclick", 1),
        ("import os\nimport sys", 1),
        ("x = 1\ny = 2", 1),
        ("the cat sat on the mat\nthe dog ate all the food", 1),
        ("name,age\nalice,30", 1),
        ("name,age\nalice,30\nbob,41", 1),
        ("1.5 2.5\n3.5 4.5", 1),
        ("up 1 2 0\ndown 2 0 1", 1),
        ("net1 0 0 4 4\nnet2 0 1 4 3", 1),
        ("tracks 5\n" + CHANNEL, 1),
        ("nets 7\n" + CHANNEL, 1),
        ("a b 0 c\n" + CHANNEL, 3),
        ("Channel 1\na b\nb 0\n0 a", 1),
        ("OBS (1,1)\n" + CHANNEL, 1),
        (CHANNEL + "the end", 3),
        ("top 1 2\nleft 2 1", 2),
        ("top 1 2\ntop 2 1", 2),
        ("top 1 2\n0 2 1", 2),
        ("left: 1 2\n" + CHANNEL, 2),
        ("11 3\n1 0\n2 1\n0 3\n3 2", 1),
        ("1 0\n2 1\n0 3\n3 2 1", 4),
        ("1 0 1\n2 1 2\n3 3 0\n5 2 3", 4),
        ("top = [1, 2], 3\nbottom = [2, 1], 3", 1),
        ("top = [1, 2\nbottom = 2, 1", 1),
    ],
)
def test_the_first_line_that_fits_no_layout_is_reported(text, line):
    with pytest.raises(InputError) as error:
        box_of(text, "c.txt")
    assert error.value.line == line


def test_the_format_option_accepts_names_that_read_like_prose():
    with pytest.raises(NotABox, match="--format channel"):
        box_of("clk rst ena\nvdd gnd clk", "c.txt")
    assert box_of("clk rst ena\nvdd gnd clk", "c.txt", format="channel").width == 3


def test_the_format_option_reads_two_lines_as_columns():
    assert sides(box_of("1 2\n0 1", "c.txt", format="columns")) == {"top": ["1", "0"], "bottom": ["2", "1"]}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("picture-maze.txt", "line 1: this looks like a picture of a maze"),
        ("picture-maze-after-sizes.txt", "line 3: this looks like a picture of a maze"),
        ("two-nets-two-lines.txt", "line 1: this looks like a list with one net a line"),
    ],
)
def test_solve_says_that_a_file_is_a_picture_or_a_net_list(name, message):
    done = run("solve", CASES / name)
    assert done.returncode == 2
    assert f"{name}, {message}" in " ".join(done.stderr.split())


@pytest.mark.parametrize(
    ("name", "top", "bottom"),
    [
        ("picture-maze.txt", "A 0 0 0 B", "B 0 0 0 A"),
        ("picture-maze-after-sizes.txt", "5 3", "1 1"),
        ("two-nets-two-lines.txt", "net a 0 0 3 3", "net b 0 3 3 0"),
    ],
)
def test_the_format_option_reads_a_picture_or_a_net_list_as_a_channel(name, top, bottom):
    assert top_and_bottom(box_of((CASES / name).read_text(), name, format="channel")) == [top.split(), bottom.split()]


@pytest.mark.parametrize(
    ("text", "top", "bottom"),
    [
        ("# a . . b / a . b . / . b . a", "a 0 b 0", "0 b 0 a"),
        ("a . b . / # a . b / . b . a", "a 0 b 0", "0 b 0 a"),
        ("# 1 2 / # 2 1 / 3 2 / 2 3", "3 2", "2 3"),
        ("# # # # / 1 2 0 3 / 2 3 1 0 / # # # #", "1 2 0 3", "2 3 1 0"),
        ("####### / # ch1 # / ####### / 1 2 0 3 / 2 3 1 0", "1 2 0 3", "2 3 1 0"),
        ("##### / # 1 # / ##### / 1   2 / 2   1", "1 2", "2 1"),
        ("1 0 0 2 # T / 2 0 0 1 # B", "1 0 0 2", "2 0 0 1"),
        ("1 0 # 0 / 0 0 # 1 / 0 1 # 2", "1 0 0", "0 0 1"),
        ("1 2 0 3 3 / 1 0 2 0 3", "1 2 0 3 3", "1 0 2 0 3"),
        ("1 0 2 3 3 / 2 0 3 1 0", "1 0 2 3 3", "2 0 3 1 0"),
        ("clk 1 0 0 2 2 / clk 2 0 1 1 0", "clk 1 0 0 2 2", "clk 2 0 1 1 0"),
        ("net a b 0 / net b 0 a", "net a b 0", "net b 0 a"),
        ("signal clk 0 rst / signal rst clk 0", "signal clk 0 rst", "signal rst clk 0"),
        ("a t1 b1 / a b1 t1", "a t1 b1", "a b1 t1"),
        ("Net names are numbers / Net order is free / 1 2 0 / 2 0 1", "1 2 0", "2 0 1"),
        ("100 / 100", "100", "100"),
    ],
)
def test_a_channel_that_resembles_a_picture_or_a_net_list_is_read(text, top, bottom):
    assert top_and_bottom(box_of(lines(text), "c.txt")) == [top.split(), bottom.split()]


def test_batch_skips_pictures_and_net_lists_with_a_note(tmp_path):
    folder = tmp_path / "boxes"
    folder.mkdir()
    (folder / "channel.txt").write_text("1 0 1\n0 0 0\n")
    for name in ("picture-maze.txt", "two-nets-two-lines.txt"):
        (folder / name).write_text((CASES / name).read_text())
    done = run("batch", folder, "-o", tmp_path / "out")
    with (tmp_path / "out" / "summary.csv").open() as summary:
        assert [row["status"] for row in csv.DictReader(summary)] == ["optimal"]
    assert done.returncode == 0
    assert "picture-maze.txt" in done.stderr and "two-nets-two-lines.txt" in done.stderr
