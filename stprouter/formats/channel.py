"""A channel as two rows, or a switchbox as four, perhaps labelled, after a title and the column count."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import check_nets, check_nodes
from stprouter.formats.detection import check_names, check_titles, like_pins, misfit
from stprouter.formats.pins import NO_PIN_WORDS, pin_names, trimmed
from stprouter.formats.rows import LABEL, Row, Sheet
from stprouter.model.box import MANHATTAN, SIDES, Box, side_nets


def box_of_sides(name: str, sides: Mapping[str, Sequence[str]], line: int) -> Box:
    """A channel of the top and the bottom, or a knock-knee switchbox of all four sides."""
    width, height = len(sides["top"]), len(sides.get("left", "."))
    if not width or not height:
        raise InputError("the rows hold no pins; write 0 where there is none", line=line)
    check_nodes(width * height, line)
    check_nets(len({word for words in sides.values() for word in words} - set(NO_PIN_WORDS)), line)
    nets = side_nets(width, height, {side: pin_names(words) for side, words in sides.items()})
    box = Box(name, width, height, {net: tuple(pins) for net, pins in nets.items()})
    return box if "left" in sides else replace(box, layers=MANHATTAN, channel=True, fewest_tracks=True)


def opposite_sides(rows: Mapping[str, Row], padded: bool, count: Row | None) -> dict[str, list[str]]:
    """The pins of two sides, which agree on their length, and with the line that counts them if there is one."""
    size = max(len(trimmed(row.pins) if padded else row.pins) for row in rows.values())
    size = (count.number() or 0) if count else size
    sides = {side: trimmed(row.pins, size) for side, row in rows.items()}
    for side, words in sides.items():
        if len(words) != size:
            other = f"line {count.line} says {size}" if count else f"the other row has {size}"
            cause = f"the {side} row has {len(words)} entries, but {other} (write 0 where there is no pin)"
            raise misfit(rows[side], cause, not any(map(like_pins, rows.values())))
    return sides


def is_labelled(data: list[Row]) -> bool:
    """A lone label that is also a pin elsewhere, or only the start of a cell, is a net's name."""
    rows, pins = [row for row in data[:5] if row.label], {word for row in data[:5] for word in row.pins}
    marked = any(re.match(LABEL + r"\s*[:=]", row.text) for row in rows)
    lone = any(row.words[0] not in pins and row.words[1:] == row.pins for row in rows)
    return marked or lone or {"top", "bottom"} <= {row.label for row in rows}


def parse_labelled(sheet: Sheet, titles: list[Row], data: list[Row], name: str) -> Box:
    count = data.pop(0) if data[0].number() is not None else None
    rows: dict[str, Row] = {}
    for row in data:
        if not row.label and {"top", "bottom"} < {word.lower() for word in data[0].words}:
            raise misfit(data[0], "this header has other columns than `top`, `bottom` and `column`; remove them")
        if not row.label:
            raise misfit(row, "this row has no label, though another has")
        if row.label in rows:
            raise misfit(row, f"line {rows[row.label].line} has already given the {row.label} row")
        rows[row.label] = row
    if missing := [side for side in SIDES[: 2 if rows.keys() <= set(SIDES[:2]) else 4] if side not in rows]:
        raise misfit(data[-1], f"the {missing[0]} row is missing: a channel has top and bottom, a switchbox all four")
    sides = opposite_sides({side: rows[side] for side in SIDES[:2]}, sheet.padded, count)
    if "left" in rows:
        sides |= opposite_sides({side: rows[side] for side in SIDES[2:]}, sheet.padded, None)
    box = box_of_sides(name, sides, data[0].line)
    check_titles(titles, box)
    return box


def parse_two_rows(sheet: Sheet, titles: list[Row], data: list[Row], name: str, trust: int) -> Box:
    """`trust` is 0 if only the content says that this is a channel, 1 if the suffix does, and 2 if the user does."""
    plainly = not any(map(like_pins, data[-2:]))
    count = data.pop(0) if data[0].number() is not None and len(data) > 2 else None
    if len(data) == 1:  # in CSV, a side may have no pins at all
        data = sorted(data + [row for row in sheet.blank if len(row.words) == len(data[0].words) > 1][:1])
    if len(data) < 2 or (not count and data[0].number() == len(data[1].words) > 1):
        raise misfit(data[-1], "the bottom row is missing", plainly)
    top, bottom = (row._replace(pins=row.words) for row in data[:2])
    if len(data) > 2:
        if len(top.words) != len(bottom.words) or not (like_pins(top) or like_pins(bottom)):
            raise misfit(top, f"{quoted(top.text.strip())} is neither pins nor a title (start that with #)", plainly)
        raise misfit(data[2], "there are more than two rows (label a switchbox's; start a comment with #)", plainly)
    if trust < 2:
        check_names([top, bottom], trust > 0 or count is not None)
    box = box_of_sides(name, opposite_sides({"top": top, "bottom": bottom}, sheet.padded, count), top.line)
    check_titles(titles, box)
    return box
