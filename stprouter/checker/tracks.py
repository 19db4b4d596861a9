"""Claims about a channel with other numbers of tracks than its box has."""

from itertools import accumulate
from typing import Any, NamedTuple

from stprouter.model.box import Box


class End(NamedTuple):
    """The top or the bottom of a column."""

    row: int
    net: str | None = None


def channel_ends(box: Box) -> tuple[list[End], list[End]] | None:
    """None if the box is no channel. Only for one is it clear what another number of tracks would mean.

    All that is blocked lies beyond its tracks and reaches the rim, and each pin is at an end of its column.
    """
    if box.edges or box.cells or box.tracks < 1 or min(box.extra_rows) < 0:
        return None
    top, bottom = [End(0)] * box.width, [End(box.height - 1)] * box.width
    for block in box.blocked:
        upper = block.y0 == 0 and block.y1 < box.extra_rows[0]
        if block.layer is not None or not (
            upper or box.height - box.extra_rows[1] <= block.y0 <= block.y1 == box.height - 1
        ):
            return None
        for x in range(block.x0, block.x1 + 1):
            top[x] = End(max(top[x].row, (block.y1 + 1) * upper))
            bottom[x] = bottom[x] if upper else End(min(bottom[x].row, block.y0 - 1))
    for name, pins in box.nets.items():
        for pin in pins:
            sides = {"top": [top], "bottom": [bottom], None: [top, bottom]}.get(pin.side, [])
            free = [ends for ends in sides if ends[pin.x] == End(pin.y)]
            if not free or not (pin.side or pin.layer is None or "v" in box.layers[pin.layer]):
                return None
            free[0][pin.x] = End(pin.y, name)
    return top, bottom


def fewest_tracks(box: Box, top: list[End], bottom: list[End]) -> int:
    """The tracks that a channel's density asks for, in each column and between each two."""
    per_track = max(1, sum("h" in direction for direction in box.layers) if box.layers else box.capacity)
    fewest = 1
    for reach in (0, 1) if box.layers else (1,):  # with layers, a net holds its last column too
        change = [0] * (box.width + 1)
        for pins in box.nets.values():
            if len(columns := {pin.x for pin in pins}) > 1:
                change[min(columns)] += 1
                change[max(columns) + 1 - reach] -= 1
        for x, nets in zip(range(box.width - reach), accumulate(change), strict=False):
            rows = min(bottom[x].row, bottom[x + reach].row) - max(top[x].row, top[x + reach].row) + 1
            fewest = max(fewest, -(-nets // per_track) - (rows - box.tracks))
    return fewest


def holds_for_more_tracks(box: Box, certificate: dict[str, Any]) -> bool:
    """Whether an obstruction of a channel stays when tracks are added. With a row clear of pins, more join nothing."""
    if certificate["kind"] == "line" and certificate["axis"] == "x":
        return bool(box.layers) and not any("h" in direction for direction in box.layers)
    return certificate["kind"] in ("net", "line", "crossing", "columns") and box.tracks >= 3
