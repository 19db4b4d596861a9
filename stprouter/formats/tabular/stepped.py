"""Reading a stepped channel, whose top and bottom boundaries are not straight::

    T1 0 1     # Columns 0 to 1 have one extra row above the tracks.
    T0 2 3
    B0 0 3     # Columns 0 to 3 have no extra row below the tracks.
    1 0 1 0    # the top pins
    0 2 0 2    # the bottom pins

The steps of a side must cover all its columns, unless the side has no steps at all. A column that two steps share has
the smaller number of extra rows.
"""

import re
from dataclasses import dataclass, replace

from stprouter.base.errors import InputError
from stprouter.base.limits import check_nodes
from stprouter.formats.tabular.rows import parse_two_rows
from stprouter.formats.tabular.sheet import Row
from stprouter.formats.tabular.table import Evidence, Table
from stprouter.model.box import Box, ChannelSide

STEP = re.compile(r"(?i)([TB])([0-9]{1,9}) ([0-9]{1,9}) ([0-9]{1,9})")


@dataclass(frozen=True)
class _Step:
    """A straight piece of the top (side "T") or bottom (side "B") boundary, and the line of the file that gives it."""

    side: str
    extra_rows: int
    first_column: int
    last_column: int
    line: int


def starts_with_step(table: Table) -> bool:
    """Return whether the data starts with a step and has at least two more rows."""
    return len(table.data) > 2 and _parse_step(table.data[0]) is not None


def parse_stepped(table: Table) -> Box:
    """Return the stepped channel of a table. The solver chooses its number of tracks."""
    steps = []
    for row in table.data[:-1]:
        step = _parse_step(row)
        if step is None:
            break
        steps.append(step)
    pin_rows = table.data[len(steps) :]
    channel = parse_two_rows(replace(table, data=pin_rows, evidence=Evidence.CERTAIN))
    for step in steps:
        _check_step(step, channel.width)

    straight_top, straight_bottom = channel.sides_of_channel()
    line = pin_rows[0].line
    top = ChannelSide(_extra_rows(steps, "T", channel.width, line), straight_top.pins)
    bottom = ChannelSide(_extra_rows(steps, "B", channel.width, line), straight_bottom.pins)
    # Setting a number of tracks places the pins and blocks the area beyond the steps.
    box = replace(channel, stepped_sides=(top, bottom)).with_tracks(1)
    return replace(box, fewest_tracks=True)


def _parse_step(row: Row) -> _Step | None:
    """Return the step that a row gives, or None if it is not a step."""
    words = [word for word in row.words[:4] if word]
    match = STEP.fullmatch(" ".join(words))
    if not match:
        return None
    return _Step(match[1].upper(), int(match[2]), int(match[3]), int(match[4]), row.line)


def _check_step(step: _Step, width: int) -> None:
    """Raise an InputError if a step is reversed, leaves the channel or makes it too large."""
    if not step.first_column <= step.last_column < width:
        extent = f"this step runs from column {step.first_column} to {step.last_column}"
        raise InputError(f"{extent}, but the rows have the columns 0 to {width - 1}", line=step.line)
    check_nodes(step.extra_rows * width, step.line)


def _extra_rows(steps: list[_Step], side: str, width: int, line: int) -> tuple[int, ...]:
    """Return the number of extra rows that each column has on one side. An error points to ``line``."""
    extra_rows: dict[int, int] = {}
    for step in steps:
        if step.side == side:
            for column in range(step.first_column, step.last_column + 1):
                extra_rows[column] = min(step.extra_rows, extra_rows.get(column, step.extra_rows))
    if not extra_rows:
        return (0,) * width
    for column in range(width):
        if column not in extra_rows:
            raise InputError(f"no {side} step covers column {column}", line=line)
    return tuple(extra_rows[column] for column in range(width))
