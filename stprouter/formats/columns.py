"""A channel with a column on each line: `top bottom`, or `column bottom top` as YACR has it."""

import re
from dataclasses import replace

from stprouter.base.errors import quoted
from stprouter.formats.channel import box_of_sides
from stprouter.formats.detection import check_names, check_titles, like_pins, misfit
from stprouter.formats.pins import NO_PIN_WORDS, trimmed
from stprouter.formats.rows import LABEL, SIDE_WORDS, Row, Sheet
from stprouter.model.box import Box

INDEX = re.compile(r"(?i)col(umn)?|index|x|no\.?|")
OTHER_WORDS = dict.fromkeys(("up", "above", "north"), "top") | dict.fromkeys(("down", "below", "south"), "bottom")


def heading(row: Row) -> list[str] | None:
    """What each word of a line is, if this row is a header that says so."""
    words = trimmed(row.words)
    order = [_meaning(word) for word in words]
    return order if sorted(order) in (["bottom", "top"], ["bottom", "column", "top"]) else None


def _meaning(word: str) -> str:
    if side := re.fullmatch(LABEL, word):
        return SIDE_WORDS[side[1].lower()]
    return "column" if INDEX.fullmatch(word) else OTHER_WORDS.get(word.lower(), "")


def is_columns(sheet: Sheet, data: list[Row]) -> bool:
    if any(map(heading, sheet.rows[: len(sheet.rows) - len(data) + 1])):
        return True
    rows = _with_blank(sheet, data[data[0].number() is not None and len(data[1].words) > len(data[0].words) :])
    if len(rows) > 2 and len(rows[0].words) == 2 and len(trimmed(rows[1].words)) == 3:
        rows = rows[1:]
    sizes = {len(trimmed(row.words, 2)) for row in rows[:3]}
    return len(rows) > 2 and (sizes == {2} or [row.words[0] for row in rows[:3] if sizes == {3}] == ["1", "2", "3"])


def parse_columns(sheet: Sheet, titles: list[Row], data: list[Row], name: str, trust: int) -> Box:
    """`trust` is as for two rows."""
    if heading(data[0]):
        titles, data = [*titles, data[0]], data[1:]
    if not data:
        raise misfit(titles[-1], "no columns follow this header")
    order = next(filter(None, map(heading, titles)), None)
    count = data.pop(0) if len(data) > 1 and data[0].number() and len(data[0].words) < len(data[1].words) else None
    rows, warnings = _with_blank(sheet, data), list[str]()
    if order is None:
        order = (
            ["column", "bottom", "top"] if len(trimmed(rows[min(1, len(rows) - 1)].words)) > 2 else ["top", "bottom"]
        )
        if not count and len(rows) > 1 and _is_count(rows[0], rows[1:], len(order), warnings):
            rows = rows[1:]
    if count and count.number() != len(rows):
        raise misfit(count, f"this line says {count.number()} columns, but {len(rows)} follow")
    if not any(rows[-1].words):
        warnings.append(f"line {rows[-1].line} has only empty cells, and is read as a last column without pins")
    cells = [_cells(row, order) for row in rows]
    if "column" in order:
        first = 0 if cells[0]["column"] == "0" and any(map(heading, titles)) else 1
        for number, (row, own) in enumerate(zip(rows, cells, strict=True), first):
            if own["column"] != str(number):
                raise misfit(row, f"expected column {number}, not {quoted(own['column'])}")
    sides = {side: [own[side] for own in cells] for side in ("top", "bottom")}
    if trust < 2 and not any(map(heading, titles)):
        pins = [row._replace(words=[own["top"], own["bottom"]]) for row, own in zip(rows, cells, strict=True)]
        check_names(pins, trust > 0 or count is not None)
        _check_first(rows[0], rows[1:])
    box = box_of_sides(name, sides, rows[0].line)
    check_titles(titles, box)
    return replace(box, warnings=tuple(warnings))


def _with_blank(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """Where an empty cell is no pin, two of them are a column."""
    if sheet.padded or not rows:
        return rows
    above = max((row.line for row in sheet.rows if row.line < rows[0].line), default=0)
    start = above if not above or heading(next(row for row in sheet.rows if row.line == above)) else rows[0].line
    return sorted(rows + [row for row in sheet.blank if len(row.words) == 2 and row.line > start])


def _cells(row: Row, order: list[str]) -> dict[str, str]:
    words = trimmed(row.words, len(order))
    if len(words) != len(order):
        raise misfit(row, f"expected `{' '.join(order)}` like the other lines, not {quoted(row.text.strip())}")
    return dict(zip(order, words, strict=True))


def _is_count(row: Row, rest: list[Row], size: int, warnings: list[str]) -> bool:
    """Whether the first line is `columns nets`. If just one of the two agrees with the rest, a line may be lost."""
    words = trimmed(row.words)
    if len(words) != 2 or not all(re.fullmatch("[1-9][0-9]{0,8}", word) for word in words):
        return False
    names = {word for own in rest for word in own.words[size - 2 :]} - set(NO_PIN_WORDS)
    highest = max((int(word) for word in names if re.fullmatch("[0-9]{1,9}", word)), default=0)
    agrees = int(words[0]) == len(rest), int(words[1]) in (len(names), highest)
    if all(agrees) and size == 2 and names >= set(words):
        warnings.append(f"line {row.line} is taken for `columns nets`; if it is a column, put `top bottom` above it")
    elif not all(agrees) and (size == 3 or (any(agrees) and words[0] not in names and int(words[0]) > highest + 1)):
        cause = f"this line says {words[0]} columns and {words[1]} nets, but {len(rest)} and {len(names)} follow"
        raise misfit(row, f"{cause} (if it is a column, put `top bottom` above it)")
    return all(agrees)


def _check_first(row: Row, rest: list[Row]) -> None:
    """Two words that stand nowhere else may be a header, which would add a column."""
    names = {word for own in rest for word in own.words}
    lone = not row.numeric() and not any(word in NO_PIN_WORDS or word in names for word in row.words)
    if lone and (not like_pins(row) or all(own.numeric() for own in rest)):
        raise misfit(row, "this is either a header or a column; write `top bottom` as the header")
