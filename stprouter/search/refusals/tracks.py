"""What a channel's pins say of its tracks."""

from dataclasses import replace

import numpy as np

from stprouter.model.box import Box, Instance
from stprouter.search.refusals.lines import density
from stprouter.search.runtime.findings import Refusal

ROOMY = 3  # tracks from which the pins can't wall each other in


def tracks_needed(box: Box) -> int:
    """The tracks that the densest column asks for."""
    per_track = sum("h" in direction for direction in box.layers) if box.layers else box.capacity
    extra, needed = np.array([shore.rows for shore in box.sides_of_channel()]), [1]
    between = np.minimum(extra, np.roll(extra, -1, axis=1))
    for reach, rows in [(1, between)] + [(0, extra)] * bool(box.layers):
        needed.append(int((-(-density(box, 0, reach) // max(1, per_track)) - rows.sum(axis=0)).max()))
    return max(needed)


def refuse_all_tracks(box: Box, refusal: Refusal | None) -> Refusal | None:
    """Refuse a channel that no number of tracks can help. It has ROOMY tracks and its density, and this refusal."""
    one_way_down = sum("v" in direction for direction in box.layers or ("v",)) == 1
    top, bottom = (shore.pins for shore in box.sides_of_channel())
    if not refusal and one_way_down and top != bottom and len({*top} & {*bottom} - {None}) == box.width:
        reason = "each column carries a net from top to bottom, so none is free for nets to change places in"
        refusal = Refusal(reason, list(box.nets), [], {"kind": "columns"})
    return refusal and replace(refusal, reason=f"with any number of tracks, {refusal.reason}", any_tracks=True)


def with_least_tracks(instance: Instance) -> Instance:
    """A channel whose tracks are free gets as many as it surely needs."""
    if isinstance(instance, Box) and instance.fewest_tracks:
        return instance.with_tracks(tracks_needed(instance))
    return instance
