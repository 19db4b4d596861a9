"""A stepped channel: lines `Tk x1 x2` and `Bk x1 x2`, then the top row and the bottom row."""

import re
from dataclasses import replace

from stprouter.base.errors import InputError
from stprouter.base.limits import check_nodes
from stprouter.formats.channel import parse_two_rows
from stprouter.formats.rows import Row, Sheet
from stprouter.model.box import Box, ChannelSide

STEP = re.compile(r"(?i)([TB])([0-9]{1,9}) ([0-9]{1,9}) ([0-9]{1,9})")


def is_stepped(data: list[Row]) -> bool:
    return len(data) > 2 and bool(_step(data[0]))


def parse_stepped(sheet: Sheet, titles: list[Row], data: list[Row], name: str) -> Box:
    count = next((at for at, row in enumerate(data) if not _step(row)), len(data) - 1)
    box = parse_two_rows(sheet, titles, data[count:], name, 2)
    rows: dict[str, list[int | None]] = {side: [None] * box.width for side in "TB"}
    for row in data[:count]:
        side, extra, first, last = _step(row) or ()
        if not int(first) <= int(last) < box.width:
            cause = f"this step runs from column {first} to {last}, but the rows have the columns 0 to {box.width - 1}"
            raise InputError(cause, line=row.line)
        check_nodes(int(extra) * box.width, row.line)
        for x in range(int(first), int(last) + 1):
            known = rows[side.upper()][x]
            rows[side.upper()][x] = int(extra) if known is None else min(known, int(extra))
    for side, extras in rows.items():
        if None in extras and any(extra is not None for extra in extras):
            raise InputError(f"no {side} step covers column {extras.index(None)}", line=data[count].line)
    top, bottom = (
        ChannelSide(tuple(extra or 0 for extra in extras), flat.pins)
        for extras, flat in zip(rows.values(), box.sides_of_channel(), strict=True)
    )
    return replace(replace(box, shores=(top, bottom)).with_tracks(1), fewest_tracks=True)


def _step(row: Row) -> tuple[str, ...] | None:
    found = STEP.fullmatch(" ".join(filter(None, row.words[:4])))
    return found.groups() if found else None
