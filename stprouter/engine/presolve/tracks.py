"""Lower bounds on the number of tracks of a channel, and proofs that no number of tracks is enough."""

import math
from dataclasses import replace

import numpy as np

from stprouter.checker.tracks import EVERY_COUNT, Channel, TrackRange
from stprouter.engine.presolve.lines import BETWEEN_NODES, THROUGH_NODES, X_AXIS, density
from stprouter.engine.snapshot import InfeasibilityProof, SearchSnapshot
from stprouter.model.box import Box, Instance
from stprouter.model.certificates import parse_certificate


def density_bound(box: Box) -> int:
    """Return the density bound: the number of tracks that the fullest column, or gap between two columns, needs."""
    wires_per_track = max(1, _wires_per_grid_line(box, "h"))
    # A channel with a stepped boundary has extra rows beyond its tracks, as an array [side, column]. Such a row helps
    # only where it has a horizontal edge. Gap i lies to the left of column i.
    rows_at_column = np.array([side.rows for side in box.sides_of_channel()])
    rows_in_gap = np.minimum(rows_at_column[:, :-1], rows_at_column[:, 1:])
    rows_in_gap = np.pad(rows_in_gap, ((0, 0), (1, 1)))
    extra_rows = {BETWEEN_NODES: rows_in_gap[:, 1:]}
    if box.layers:
        extra_rows[THROUGH_NODES] = np.maximum(rows_in_gap[:, :-1], rows_in_gap[:, 1:])

    bound = 1
    for kind, rows in extra_rows.items():
        tracks_needed = np.ceil(density(box, X_AXIS, kind) / wires_per_track) - rows.sum(axis=0)
        bound = max(bound, int(tracks_needed.max()))
    return bound


def with_least_tracks(instance: Instance) -> Instance:
    """Return a channel whose number of tracks is free with its density bound as that number, and others unchanged."""
    if isinstance(instance, Box) and instance.fewest_tracks:
        return instance.with_tracks(density_bound(instance))
    return instance


def infeasible_track_counts(box: Box, proof: InfeasibilityProof | None) -> TrackRange:
    """Return the numbers of tracks that must be infeasible, given that the box is infeasible with its present number.

    `proof` is the proof from presolve, or None if a search proved the infeasibility. The range comes from the checker's
    arguments, so that the checker accepts every claim that is based on it.
    """
    channel = Channel.of(box)
    if channel is None:
        return TrackRange(box.tracks, box.tracks)
    certificate = None if proof is None else parse_certificate(proof.certificate)
    return channel.refuted_counts(certificate)


def is_infeasible_for_all_tracks(snapshot: SearchSnapshot) -> bool:
    """Return whether a search that proved a channel infeasible has proved that for every number of tracks."""
    box = snapshot.instance
    return isinstance(box, Box) and infeasible_track_counts(box, snapshot.infeasibility) == EVERY_COUNT


def infeasibility_for_all_tracks(
    box: Box, presolve_proof: InfeasibilityProof | None, min_tracks: int
) -> InfeasibilityProof | None:
    """Return a proof that no number of tracks is enough for a channel, or None if there is no simple one.

    `presolve_proof` is what presolve found for this box. Every number below `min_tracks` is known to be infeasible.
    """
    for proof in (presolve_proof, _prove_full_columns(box)):
        if proof is None:
            continue
        refuted = infeasible_track_counts(box, proof)
        if refuted.first > min_tracks or refuted.last < math.inf:
            continue
        if refuted.first == 1:
            return replace(proof, reason=f"with any number of tracks, {proof.reason}", any_tracks=True)
        # A single track was ruled out by another argument, which may involve any of the nets.
        reason = f"with any number of tracks, the nets do not fit: one track is too few, and with more, {proof.reason}"
        nets = list(dict.fromkeys([*proof.nets, *box.nets]))
        return replace(proof, reason=reason, nets=nets, overfull_line=None, any_tracks=True)
    return None


def _prove_full_columns(box: Box) -> InfeasibilityProof | None:
    """Return a proof if nets from top to bottom fill all columns of the channel and yet must change their order."""
    top, bottom = (side.pins for side in box.sides_of_channel())
    through_nets = set(top).intersection(bottom) - {None}
    if _wires_per_grid_line(box, "v") != 1 or top == bottom or len(through_nets) < box.width:
        return None
    reason = "each column carries a net from top to bottom, so no column is free for the nets to change places in"
    return InfeasibilityProof(reason, list(box.nets), [], {"kind": "columns"})


def _wires_per_grid_line(box: Box, direction: str) -> int:
    """Return how many wires can run along one row, for the direction "h", or along one column, for "v"."""
    if not box.layers:
        return box.capacity
    return sum(1 for directions in box.layers if direction in directions)
