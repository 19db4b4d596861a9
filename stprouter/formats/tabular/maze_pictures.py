"""Recognising a picture of a maze, so that it is refused and not read as a channel::

    # # # # #
    A . . . B
    # . # . #
    B . . . A

A picture often draws its walls with `#` or `%`. These characters start a comment in a channel file, so the channel
readers would drop the walls and take whatever is left for pins. The tests here therefore look at the text with its
comments still in it. They must let through what people do write in comments: banners, notes and commented-out rows.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from stprouter.base.errors import InputError
from stprouter.formats.tabular.errors import FORMAT_ADVICE, format_error

# The escapes are the box-drawing and block characters.
WALL_CHARACTERS = r"#%*@|=\u2500-\u259f\u25a0\u2b1b"
WALL = re.compile(f"[{WALL_CHARACTERS}]{{1,3}}")
DOTS = frozenset(".·_□⬜")
FREE_CELLS = DOTS | {"0", "-", ""}
# A cell of a picture is a wall, at most one character, or a short name such as `12` or `n3`.
CELL = re.compile(rf"{WALL.pattern}|\S?|[A-Za-z]?[0-9]{{1,2}}")
COMMENT = re.compile(r"^\s*(?:#|%|//).*|\s(?:#|//).*")
# Three different letters in a row are prose.
WORD = re.compile(r"(?i)([a-z])(?!\1)([a-z])(?!\1|\2)[a-z]")

# A picture is at least this many cells wide.
MIN_WIDTH = 3
# This many characters at the start of a file are enough to recognise a picture.
SAMPLE_LENGTH = 100_000
# The header of a picture, which gives its size and its end points, has at most this many lines and words in a line.
MAX_HEADER_LINES = 8
MAX_HEADER_WORDS = 4


class RawLine(NamedTuple):
    """A line of the file that is not blank.

    Attributes:
        number: The number of the line, from 1.
        text: The whole line, with any comment.
        data: The part before the comment, which is all that the reader of a channel sees.
    """

    number: int
    text: str
    data: str

    @property
    def comment(self) -> str:
        return self.text[len(self.data) :]


def refuse_maze_picture(text: str) -> None:
    """Raise NotABox if the text reads better as a picture of a maze than as a channel.

    A table that is ruled with bars looks similar, and is refused with an InputError that says so. Only the first
    ``SAMPLE_LENGTH`` characters are examined.
    """
    lines = _lines(text)
    for grid in _separated_grids(lines):
        if _is_ruled_table(grid):
            cause = "this looks like a table ruled with '|'; separate the pins with spaces or commas"
            raise format_error(grid[0].number, f"{cause} (to read '|' as a net, give --format channel)")
        if _is_separated_picture(grid, lines):
            raise _picture_error(grid)
    for grid in _character_grids(lines):
        if _is_character_picture(grid, lines):
            raise _picture_error(grid)


def _picture_error(grid: list[RawLine]) -> InputError:
    """Return the error for a picture that consists of these lines."""
    cause = (
        "this looks like a picture of a maze, which stprouter does not read; "
        f"write its walls under `blocked` and its pins under `nets` in a box file {FORMAT_ADVICE}"
    )
    return format_error(grid[0].number, cause, not_a_box=True)


def _lines(text: str) -> list[RawLine]:
    """Return the lines at the start of the text that are not blank."""
    lines = []
    for number, content in enumerate(text[:SAMPLE_LENGTH].split("\n"), 1):
        if content.strip():
            lines.append(RawLine(number, content.rstrip(" "), COMMENT.sub("", content)))
    return lines


def _cells(text: str) -> list[str]:
    """Split a line into cells at commas or semicolons if it has any, and otherwise at blanks."""
    if re.search("[,;]", text):
        return [cell.strip() for cell in re.split("[,;]", text)]
    return text.split()


def _is_pin(cell: str) -> bool:
    """Return whether a cell is neither free nor a wall."""
    return cell not in FREE_CELLS and not WALL.fullmatch(cell)


def _separated_grids(lines: list[RawLine]) -> Iterator[list[RawLine]]:
    """Yield each set of two or more lines that have the same number of short cells, such as `A . # . B`."""
    by_width: dict[int, list[RawLine]] = defaultdict(list)
    for line in lines:
        cells = _cells(line.text)
        if len(cells) >= MIN_WIDTH and all(map(CELL.fullmatch, cells)) and not _is_plain_comment(cells):
            by_width[len(cells)].append(line)
    return (grid for grid in by_width.values() if len(grid) > 1)


def _is_plain_comment(cells: list[str]) -> bool:
    """Return whether the cells are a drawing of wires like `# | | |`, or a row that was commented out twice."""
    walls = [cell for cell in cells if WALL.fullmatch(cell)]
    if cells[0] in ("#", "%") and "|" in walls:
        return True
    return cells[:2] == walls == ["#", "#"] and sum(map(_is_pin, cells)) > 1


def _is_ruled_table(grid: list[RawLine]) -> bool:
    """Return whether every second cell is `|`, as in `1 | 2 | 0`, with a pin or a 0 between them."""
    for line in grid:
        cells = _cells(line.data.strip().strip("|"))
        if set(cells[1::2]) != {"|"} or not all(cell.isalnum() for cell in cells[::2]):
            return False
    return True


def _is_separated_picture(grid: list[RawLine], lines: list[RawLine]) -> bool:
    """Return whether a grid of separated cells is a picture. `lines` are all lines of the file."""
    rows = [_cells(line.text) for line in grid]
    if not any(line.data for line in grid):
        return _is_picture_beside_header(rows, _other_data(grid, lines))
    if _has_wall_of_letters(grid, rows):
        return True
    walled_rows = [row for row in rows if _count_walls(row) > 0]
    if not walled_rows:
        return False
    free_symbols = {cell for row in rows for cell in row} & FREE_CELLS
    if len(free_symbols) > 1:
        return False  # A picture has one symbol for a free cell. This is a rule like `# - - -` above a channel.
    has_dots = not free_symbols.isdisjoint(DOTS)
    if not has_dots and len(_other_data(grid, lines)) > len(grid):
        return False  # These are a few lines with comments in a longer file.
    if not has_dots and all(row[:2] == ["#", "#"] and row.count("#") == 2 for row in walled_rows):
        return False  # This is a row of zeros that was commented out twice.
    if _has_notes_elsewhere(grid, lines):
        return False
    if any(_count_walls(row) > 1 and not free_symbols.isdisjoint(row) for row in walled_rows):
        return True  # No comment has two walls with a free cell beside them.
    return _is_sparse(rows) and not _comments_are_notes(grid)


def _count_walls(row: list[str]) -> int:
    return len([cell for cell in row if WALL.fullmatch(cell)])


def _has_notes_elsewhere(grid: list[RawLine], lines: list[RawLine]) -> bool:
    """Return whether a line outside the grid is like one inside it, but with a note in words after its `#`."""
    inside = {line.number for line in grid}
    widths = {len(_cells(line.data)) for line in grid if line.data}
    lines_with_notes = [line for line in lines if line.data and "#" in line.comment and line.number not in inside]
    return any(len(_cells(line.data)) in widths for line in lines_with_notes)


def _has_wall_of_letters(grid: list[RawLine], rows: list[list[str]]) -> bool:
    """Return whether three or more adjacent rows start with a wall of `X` or `W`, or lie between two walls of `1`."""
    adjacent = grid[-1].number - grid[0].number == len(grid) - 1
    if len(grid) < 3 or not adjacent or any(line.data != line.text for line in grid):
        return False
    first_row = set(rows[0])
    last_row = set(rows[-1])
    return first_row in ({"X"}, {"x"}, {"W"}) or first_row == last_row == {"1"}


def _is_sparse(rows: list[list[str]]) -> bool:
    """Return whether free cells are drawn as dots, or are at least as many as the pins."""
    cells = [cell for row in rows for cell in row]
    free_count = sum(cell in FREE_CELLS for cell in cells)
    return not DOTS.isdisjoint(cells) or free_count >= sum(map(_is_pin, cells))


def _comments_are_notes(grid: list[RawLine]) -> bool:
    """Return whether the names in the grid's comments are notes or commented-out pins, rather than pins of a maze.

    In a maze, the pins behind a wall complete the nets in front of it. A commented-out row repeats nets that are
    complete without it, and a note such as `# T` has nothing to do with them.
    """
    hidden_cells = [cell for line in grid for cell in _cells(line.comment)]
    hidden = Counter(filter(_is_pin, hidden_cells))
    visible = Counter(cell for line in grid for cell in _cells(line.data) if _is_pin(cell))
    if not hidden:
        return False
    if any(line.data and not DOTS.isdisjoint(_cells(line.comment)) for line in grid):
        return False  # The row of dots goes on behind the `#`.
    if any(hidden[name] + visible[name] > 2 for name in hidden):
        return True
    if all(hidden[name] + visible[name] == 2 for name in hidden):
        return False
    # A maze may also mark a start and a goal, with a different letter for each.
    return FREE_CELLS.isdisjoint(hidden_cells) or set(visible.values()) != {1}


def _character_grids(lines: list[RawLine]) -> Iterator[list[RawLine]]:
    """Yield each run of two or more lines in which every character could be a cell, such as `#A..B#`."""
    for drawn, run in groupby(lines, _is_drawn):
        grid = list(run)
        if drawn and len(grid) > 1:
            yield grid


def _is_drawn(line: RawLine) -> bool:
    """Return whether every character of the line could be a cell, with blanks as free cells."""
    text = line.text.strip()
    if WORD.search(text) or re.search(r'[,;:\t"\[({]', text):
        return False
    if re.match(rf"[{WALL_CHARACTERS}+]", text):
        return True
    words = line.data.split()
    if len(text) < MIN_WIDTH or re.search(r"\S (#|//) \S", text):
        return False  # This is a number in a header, or pins with a note after them.
    if len(words) < 2:
        return True
    # Between two walls, a row may have a pin at each end and only blanks between them.
    return len(words) == 2 and "   " in line.data.strip() and "0" not in words


def _is_character_picture(grid: list[RawLine], lines: list[RawLine]) -> bool:
    """Return whether a run of lines is a picture with a character for each cell."""
    rows = [list(line.text) for line in grid]
    other_lines = _other_data(grid, lines)
    words = [line.data.strip() for line in grid if line.data]
    if any(map(_is_row_without_blanks, words)) and len(set(words)) > 1 and _is_rectangle(rows):
        return _is_header(other_lines)
    if other_lines:
        return _is_picture_beside_header(rows, other_lines)
    if any(" " in word and word[0].isalnum() for word in words):
        # These lines are also a channel with wide spacing, so only a comment that is shaped like a maze counts.
        return any(_has_inner_wall(list(line.text)) for line in grid if not line.data)
    return any(map(_has_inner_wall, rows)) or (len(rows) > 2 and _has_walls_on_both_sides(rows))


def _is_row_without_blanks(word: str) -> bool:
    """Return whether a word like `A..B`, `S#X#` or `10020` is a row of cells rather than one name or number."""
    if " " in word or len(set(word)) == 1 or re.fullmatch(r"[0-9]+\.[0-9]+|[1-9][0-9]{0,2}", word):
        return False
    if word.isdigit():
        return word.startswith("0") or 2 * word.count("0") >= len(word)
    return 3 * sum(character in DOTS or character in "#*" for character in word) >= len(word)


def _other_data(grid: list[RawLine], lines: list[RawLine]) -> list[list[str]]:
    """Return the words of each line outside the grid that is not just a comment."""
    inside = {line.number for line in grid}
    return [re.findall(r"[^\s,;]+", line.data) for line in lines if line.data and line.number not in inside]


def _is_header(other_lines: list[list[str]]) -> bool:
    """Return whether the lines outside a picture are few and short enough to be its size and its end points."""
    return len(other_lines) <= MAX_HEADER_LINES and all(len(words) <= MAX_HEADER_WORDS for words in other_lines)


def _is_rectangle(rows: list[list[str]]) -> bool:
    """Return whether all rows have the same length."""
    return len({len(row) for row in rows}) == 1


def _is_picture_beside_header(rows: list[list[str]], other_lines: list[list[str]]) -> bool:
    """Return whether the rows are a picture and the other lines its header, rather than a banner and a channel."""
    has_dots = any(_is_dotted(row) and any(map(WALL.fullmatch, row)) for row in rows)
    walled = _has_walls_on_both_sides(rows)
    if (has_dots or walled or _has_walls_without_right_side(rows)) and _gives_size(other_lines, rows):
        return True
    if not _is_header(other_lines) or not _is_rectangle(rows):
        return False
    return any(map(_has_inner_wall, rows)) or (walled and has_dots)


def _gives_size(other_lines: list[list[str]], rows: list[list[str]]) -> bool:
    """Return whether the first two numbers outside the rows are their size, with or without the outer walls."""
    if any(len(words) > MAX_HEADER_WORDS for words in other_lines[:2]):
        return False
    numbers = [number for words in other_lines[:2] for word in words for number in re.findall("[0-9]+", word)]
    width = max(map(len, rows))
    height = len(rows)
    size_with_walls = sorted([str(width), str(height)])
    size_without_walls = sorted([str(width - 2), str(height - 2)])
    return sorted(numbers[:2]) in (size_with_walls, size_without_walls)


def _has_walls_on_both_sides(rows: list[list[str]]) -> bool:
    """Return whether some row has a wall at each end, and between them something other than a title in a banner."""
    for row in rows:
        inner = "".join(cell for cell in row if not WALL.fullmatch(cell))
        if WALL.fullmatch(row[0]) and row[-1] == row[0] and inner and not re.fullmatch(r" +\w* *", inner):
            return True
    return False


def _has_walls_without_right_side(rows: list[list[str]]) -> bool:
    """Return whether three or more rows have pins, and either an inner wall or a full wall above or below them."""
    width = max(map(len, rows))
    has_full_wall = any(len(row) == width and all(map(WALL.fullmatch, row)) for row in (rows[0], rows[-1]))
    rows_with_pins = [row for row in rows if any(cell.isalnum() for cell in row)]
    is_open = any(row[-1] != row[0] for row in rows_with_pins)  # A banner around a title is closed on the right.
    return len(rows) > 2 and is_open and (has_full_wall or any(map(_has_inner_wall, rows)))


def _has_inner_wall(row: list[str]) -> bool:
    """Return whether a row has a wall between other cells, which neither a banner nor a commented-out row has."""
    # In a comment only the comment character is a wall, because `=` and `|` are common in banners and drawings.
    walls = re.compile(f"{row[0][0]}+") if row[0].startswith(("#", "%")) else WALL
    symbols = []
    for cell in row:
        if walls.fullmatch(cell):
            symbols.append("#")
        else:
            symbols.append(cell[0] if cell else ".")
    shape = "".join(symbols).strip()
    shape = re.sub(r"^#+( #+)*", "", shape)  # A line may be commented out more than once.
    has_note = re.search(r"\w +\w.*#|\w #+ \w", shape)
    return "#" in shape.rstrip("#") and not has_note


def _is_dotted(row: list[str]) -> bool:
    """Return whether at least a third of the cells between the walls of a row are dots."""
    inner = [cell for cell in row if not WALL.fullmatch(cell)]
    return bool(inner) and " " not in inner and 3 * sum(cell in DOTS for cell in inner) >= len(inner)
