"""Pictures of mazes and lists of nets are refused, and channels that resemble them are still read."""

import csv
import random

import pytest

from stprouter import InputError
from stprouter.base.errors import NotABox
from tests.helpers import CASES, box_of, run

PICTURE = "looks like a picture of a maze.*--format channel"
NET_LIST = "looks like a list with one net a line.*--format channel"


def lines(text):
    """Return the text of a file whose lines are written here with ` / ` between them."""
    return text.replace(" / ", "\n") + "\n"


def rows(box):
    """Return the top and bottom rows of a channel, with 0 where there is no pin."""
    return [[name or "0" for name in box.side(side)] for side in ("top", "bottom")]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("picture-maze.txt", "line 1: this looks like a picture of a maze"),
        ("picture-maze-after-sizes.txt", "line 3: this looks like a picture of a maze"),
        ("two-nets-two-lines.txt", "line 1: this looks like a list with one net a line"),
    ],
)
def test_solve_says_what_the_file_looks_like(name, message):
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
def test_the_format_option_overrules_the_refusal(name, top, bottom):
    assert rows(box_of((CASES / name).read_text(), name, format="channel")) == [top.split(), bottom.split()]


@pytest.mark.parametrize("name", ["m.txt", "m.ch", "m"])
@pytest.mark.parametrize(
    "text",
    [
        "% % % % % / A . . . B / % . % . % / B . . . A / % % % % %",
        "# # # # # / A . . . B / B . . . A",
        "A . . . B / B . . . A / # # # # #",
        "A . . . B / # . . . . / B . . . A",
        "A . . . B / # . C . . / B . C . A",
        "S . . . / # . E . / . . . .",
        "A . # . B / . . # . . / B . # . A",
        "A . # B / B . # A",
        "A . . B # / B . . A #",
        "# # # # # / 1 0 0 0 2 / # 0 # 0 # / 2 0 0 0 1 / # # # # #",
        "## ## ## ## / 10 . . 11 / ## . ## ## / 11 . . 10",
        "#,#,#,# / A,,,B / #,,#,# / B,,,A",
        "* * * * * / 1 . . . 2 / 2 . . . 1",
        "1 0 * 0 2 / 2 0 * 0 1",
        "A . █ . B / B . █ . A",
        "X X X X / A . . B / X X X X",
        "1 1 1 1 / 1 0 0 1 / 1 1 1 1",
        "Maze 3 / 5 / # # # # # / A . . . B / # . # . # / B . . . A",
        "##### / A...B / #.#.# / B...A / #####",
        "##### / #A.B# / #####",
        "A..B / B..A",
        "1..2 / 2..1",
        "1002 / 2001",
        "XXXXX / XA.BX / X...X / XXXXX",
        "######### / A       B / #   #   # / B       A / #########",
        "+--+--+ / |A |  | / +  +  + / |    B| / +--+--+",
        "3 5 / 1 1 / 1 3 / ##### / #S E# / #####",
        "3 1 / 1 1 / ##### / #A.B# / #####",
        "5 3 / 1 1 / # # # # # / # A . B # / # # # # #",
        "5 2 / 1 1 / #A..B / #B..A",
        "4 4 / 1 1 / #### / # E / ## S / ####",
        "4 / 4 / # # # # / # 0 0 1 / # 0 0 1 / # # # #",
        "5 3 / 2 / ##### / #A.B# / #####",
        "%%%%%%% / %P % .% / %%%%%%% / 1 1 / 5 1",
        "1 1 / 3 1 / ##### / #S.E# / #####",
    ],
)
def test_a_picture_of_a_maze_is_refused(text, name):
    with pytest.raises(NotABox, match=PICTURE):
        box_of(lines(text), name)


@pytest.mark.parametrize("name", ["n.txt", "n.ch", "n"])
@pytest.mark.parametrize(
    "text",
    [
        "NET 1 0 0 3 3 / NET 2 0 3 3 0",
        "net 1 1 1 2 2 / net 2 1 2 2 1",
        "net,a,0,0,3,3 / net,b,0,3,3,0",
        "net a: 0 0 3 3; / net b: 0 3 3 0;",
        "wire clk 0 0 1 3 3 1 / wire rst 0 3 1 3 0 1",
        "pin a 0 0 / pin a 3 3",
        "net a t0 b2 / net b t1 b3",
        "net a U1 U2 / net b U2 U3",
        "N a 0 0 3 3 / N b 0 3 3 0",
        "N 1 0 0 3 3 / N 2 0 3 3 0",
        "a 0 0 3 3 / b 0 3 3 0",
        "a 2 0 0 3 3 / b 2 0 3 3 0",
        "1: 0 0 3 3 / 2: 0 3 3 0",
        "1) 0 0 3 3 / 2) 0 3 3 0",
        "a = 0 0 3 3 / b = 0 3 3 0",
        "1 (0, 0) (3, 3) / 2 (0, 3) (3, 0)",
        "(0 0) (3 3) / (0 3) (3 0)",
        "[(0, 0), (3, 3)] / [(0, 3), (3, 0)]",
        "0,0 3,3 / 0,3 3,0",
        "1 0,0 3,3 / 2 0,3 3,0",
        "0 0 -> 3 3 / 0 3 -> 3 0",
        "a t0 b2 / b t1 b3",
        "1 T1 B3 / 2 T2 B1 / 3 T3 B2",
        "1 top 0 bottom 2 / 2 top 2 bottom 0",
        "a U1.Y U2.A / b U2.Y U3.A",
        "4 4 / net a 0 0 3 3 / net b 0 3 3 0 / net c 1 0 1 3 2 2",
        "a 0 0 3 3 / b 0 3 3 0 / c 1 0 1 3",
        "net a / 0 0 / 3 3 / net b / 0 3 / 3 0",
    ],
)
def test_a_list_of_nets_is_refused(text, name):
    with pytest.raises(InputError, match=NET_LIST):
        box_of(lines(text), name)


def test_numbered_nets_are_refused_unless_the_suffix_says_channel():
    text = lines("1 0 0 3 3 / 2 0 3 3 0")
    with pytest.raises(InputError, match=NET_LIST):
        box_of(text, "n.txt")
    assert box_of(text, "n.ch").width == 5


def test_a_picture_below_yaml_keys_is_not_an_empty_box():
    with pytest.raises(NotABox, match=PICTURE):
        box_of(lines("width: 5 / height: 3 / ##### / #A.B# / #####"), "m.txt")


def test_a_ruled_table_does_not_get_a_net_of_bars():
    with pytest.raises(InputError, match="a table ruled with"):
        box_of(lines("| 1 | 2 | 0 | / | 2 | 0 | 1 |"), "c.txt")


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
def test_a_channel_that_resembles_them_is_read(text, top, bottom):
    assert rows(box_of(lines(text), "c.txt")) == [top.split(), bottom.split()]


def random_channel(rng):
    """Return the two rows of a random channel in which every net has at least two pins."""
    width = rng.choice([3, 4, 5, 6, 7, 9, 40])
    names = rng.choice([[str(number) for number in range(1, 10)], list("abtlrXW"), ["n1", "t1", "b2", "clk"]])
    names = names[: rng.randint(1, width - 1)]
    cells = 2 * names + ["0"]
    cells += rng.choices([*names, *"0000"], k=2 * width - len(cells))
    rng.shuffle(cells)
    return cells[:width], cells[width:]


def test_comments_do_not_change_a_random_channel():
    rng = random.Random(1)
    for _ in range(1000):
        top, bottom = random_channel(rng)
        old_row = " ".join(rng.sample(top, len(top)))
        comments = [f"# {old_row}", f"#{old_row}", f"% {old_row}", f"# # {old_row}", "#" * len(old_row), "# ====="]
        text = [" ".join(top), " ".join(bottom)]
        for comment in rng.choices(comments, k=rng.randint(0, 3)):
            text.insert(rng.randint(0, len(text)), comment)
        assert rows(box_of("\n".join(text), "c.ch")) == [top, bottom], text


def test_batch_passes_over_them_with_a_note_and_solves_the_channel(tmp_path):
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


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("{", 1),
        ("[1, 2", 1),
        ("{top: [1, 1]\nheight: 1}", 1),
        ('// a box\n{"top": [1, 1}', 1),
        ('{"top": [1, 0, 1],\n"bottom": [0 0, 0], "height": 2}', 2),
        ('{"top": [1, 1],\n"height": }', 2),
        ('{"top": [1, 1],\n"name": "open}', 2),
    ],
)
def test_a_broken_json_file_is_reported_as_json(text, line):
    with pytest.raises(InputError, match=f"line {line}: not valid JSON"):
        box_of(text, "b.json")


@pytest.mark.parametrize(
    "text",
    [
        "1.0,2.0,0.0 / 2.0,0.0,1.0",
        "top,bottom / 1.0,2.0 / 2.0,0.0 / 0.0,1.0",
        "1.000e+00 2.000e+00 0.000e+00 / 2.000e+00 0.000e+00 1.000e+00",
    ],
)
def test_a_floating_point_zero_is_no_pin(text):
    assert rows(box_of(lines(text), "c.txt")) == [["1", "2", "0"], ["2", "0", "1"]]


@pytest.mark.parametrize("line", ["#N/A,1", "1,#REF!"])
def test_a_spreadsheet_error_is_neither_a_comment_nor_a_net(line):
    with pytest.raises(InputError, match="line 3: a cell holds the spreadsheet error"):
        box_of(lines(f"top,bottom / 1,2 / {line} / 2,1"), "c.csv")


def test_an_unknown_column_is_blamed_on_the_header():
    with pytest.raises(InputError, match="line 1: this header has other columns"):
        box_of(lines("top,bottom,notes / 1,2,first / 2,1,second"), "c.csv")


def test_empty_cells_on_the_last_line_are_a_column_with_a_warning():
    box = box_of(lines("top,bottom / a,b / b,a / ,"), "c.csv")
    assert box.width == 3
    assert "line 4 has only empty cells" in box.warnings[0]
