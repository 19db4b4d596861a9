"""A picture of a maze is refused, but comments that resemble one are ignored."""

import random

import pytest

from stprouter import InputError
from stprouter.base.errors import NotABox
from tests.formats.helpers import lines, top_and_bottom
from tests.helpers import box_of

PICTURE = "looks like a picture of a maze.*--format channel"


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


def test_a_picture_below_yaml_keys_is_not_an_empty_box():
    with pytest.raises(NotABox, match=PICTURE):
        box_of(lines("width: 5 / height: 3 / ##### / #A.B# / #####"), "m.txt")


def test_the_bars_of_a_ruled_table_are_not_read_as_a_net():
    with pytest.raises(InputError, match="a table ruled with"):
        box_of(lines("| 1 | 2 | 0 | / | 2 | 0 | 1 |"), "c.txt")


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
        assert top_and_bottom(box_of("\n".join(text), "c.ch")) == [top, bottom], text
