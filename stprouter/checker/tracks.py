"""Claims about a channel with other numbers of tracks than its box has."""

from itertools import accumulate
from typing import Any

from stprouter.model.box import Box


def is_channel(box: Box) -> bool:
    """Only for such a box is it clear what another number of tracks would mean."""
    on_the_sides = all(pin.side in ("top", "bottom") for pins in box.nets.values() for pin in pins)
    return on_the_sides and not box.blocked and not box.edges


def fewest_tracks(box: Box) -> int:
    """The tracks that a channel's density asks for."""
    change = [0] * (box.width + 1)
    for pins in box.nets.values():
        if len(columns := {pin.x for pin in pins}) > 1:
            change[min(columns)] += 1
            change[max(columns) + bool(box.layers)] -= 1  # with layers, a net holds its last column too
    per_track = sum("h" in direction for direction in box.layers) if box.layers else box.capacity
    return max(1, -(-max(accumulate(change)) // max(1, per_track)))


def holds_for_more_tracks(box: Box, certificate: dict[str, Any]) -> bool:
    """Whether an obstruction of a channel stays when tracks are added. With a row clear of pins, more join nothing."""
    if certificate["kind"] == "line" and certificate["axis"] == "x":
        return bool(box.layers) and not any("h" in direction for direction in box.layers)
    return certificate["kind"] in ("net", "line", "crossing", "columns") and box.height >= 3
