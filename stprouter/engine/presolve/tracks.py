"""What a channel's pins say of its tracks."""

import math
from dataclasses import replace

import numpy as np

from stprouter.checker.tracks import EVERY_COUNT, Channel, TrackRange
from stprouter.engine.presolve.lines import density
from stprouter.engine.snapshot import InfeasibilityProof, SearchSnapshot
from stprouter.model.box import Box, Instance
from stprouter.model.certificates import parse_certificate


def density_bound(box: Box) -> int:
    """Return the density bound: the number of tracks that the fullest column, or gap between two columns, needs."""
    wires_per_track = sum("h" in direction for direction in box.layers) if box.layers else box.capacity
    extra_rows = np.array([shore.rows for shore in box.sides_of_channel()])
    # A row beyond the tracks counts only where it has a horizontal edge.
    rows_in_gap = np.pad(np.minimum(extra_rows[:, :-1], extra_rows[:, 1:]), ((0, 0), (1, 1)))
    cuts = [(density(box, 0, 1), rows_in_gap[:, 1:])]
    if box.layers:
        cuts.append((density(box, 0, 0), np.maximum(rows_in_gap[:, :-1], rows_in_gap[:, 1:])))
    needed = (np.ceil(nets / max(1, wires_per_track)) - rows.sum(axis=0) for nets, rows in cuts)
    return max(1, *(int(tracks.max()) for tracks in needed))


def refuted_counts(box: Box, refusal: InfeasibilityProof | None) -> TrackRange:
    """Return the numbers of tracks that are refuted along with this channel's own, by the checker's arguments."""
    channel = Channel.of(box)
    if channel is None:
        return TrackRange(box.tracks, box.tracks)
    return channel.refuted_counts(parse_certificate(refusal.certificate) if refusal else None)


def holds_for_every_count(snapshot: SearchSnapshot) -> bool:
    """Return whether findings that refute a channel at one number of tracks refute it at every number."""
    box = snapshot.instance
    return isinstance(box, Box) and refuted_counts(box, snapshot.infeasibility) == EVERY_COUNT


def infeasibility_for_all_tracks(
    box: Box, refusal: InfeasibilityProof | None, fewest: int
) -> InfeasibilityProof | None:
    """Return a proof that no number of tracks is enough for a channel, or None if there is no simple one.

    `refusal` is what presolve found for this box, and every count below `fewest` is already refuted.
    """
    for candidate in filter(None, [refusal, _full_columns(box)]):
        refuted = refuted_counts(box, candidate)
        if refuted.first > fewest or refuted.last < math.inf:
            continue
        if refuted.first == 1:
            return replace(candidate, reason=f"with any number of tracks, {candidate.reason}", any_tracks=True)
        # One track was refuted by another argument, which may involve any of the nets.
        reason = f"with any number of tracks, the nets do not fit: one is too few, and with more {candidate.reason}"
        nets = list(dict.fromkeys([*candidate.nets, *box.nets]))
        return replace(candidate, reason=reason, nets=nets, crowd=None, any_tracks=True)
    return None


def _full_columns(box: Box) -> InfeasibilityProof | None:
    """Refuse a channel in which every column carries a net from top to bottom, though nets must change places."""
    wires_per_column = sum("v" in direction for direction in box.layers) if box.layers else box.capacity
    top, bottom = (shore.pins for shore in box.sides_of_channel())
    through_nets = set(top).intersection(bottom) - {None}
    if wires_per_column != 1 or top == bottom or len(through_nets) < box.width:
        return None
    reason = "each column carries a net from top to bottom, so none is free for nets to change places in"
    return InfeasibilityProof(reason, list(box.nets), [], {"kind": "columns"})


def with_least_tracks(instance: Instance) -> Instance:
    """A channel whose tracks are free gets as many as it surely needs."""
    if isinstance(instance, Box) and instance.fewest_tracks:
        return instance.with_tracks(density_bound(instance))
    return instance
