"""Decide what a certificate proves about its instance, and about the same channel with other numbers of tracks.

A new kind of certificate needs a record and a parser in model/certificates.py, and a case in `certified_bound`.
"""

import math
from fractions import Fraction

from stprouter.checker import obstructions
from stprouter.checker.area import RoutingArea, area_of
from stprouter.checker.branching import branching_bound
from stprouter.checker.half_perimeter import half_perimeter_bound
from stprouter.checker.lagrangian import lagrangian_bound
from stprouter.checker.tracks import Channel
from stprouter.checker.vias import via_bound
from stprouter.model.certificates import (
    BranchingCertificate,
    Certificate,
    ColumnsCertificate,
    CrossingCertificate,
    InvalidCertificate,
    LagrangianCertificate,
    LineCertificate,
    NetCertificate,
    SpansCertificate,
    ViaCertificate,
)


def certified_bound(area: RoutingArea, certificate: Certificate) -> Fraction | float:
    """Return the lower bound on the cost that the certificate proves, which is infinite if there is no routing.

    Raise InvalidCertificate if its argument does not apply to this instance.
    """
    match certificate:
        case SpansCertificate():
            return half_perimeter_bound(area)
        case LagrangianCertificate():
            return lagrangian_bound(area, certificate)
        case ViaCertificate():
            return via_bound(area, certificate)
        case BranchingCertificate():
            return branching_bound(area, certificate)
        case NetCertificate():
            holds = obstructions.net_is_disconnected(area, certificate)
            objection = "the net that it names is not cut off"
        case LineCertificate():
            holds = obstructions.line_is_overfull(area, certificate)
            objection = "the line that it names is not overfull"
        case CrossingCertificate():
            holds = obstructions.nets_must_cross(area, certificate)
            objection = "the nets that it names need not cross"
        case ColumnsCertificate():
            holds = obstructions.full_columns_prevent_routing(area)
            objection = "the box is not a channel whose full columns keep its nets from changing places"
        case _:
            raise InvalidCertificate("its kind applies only to global routing")
    if not holds:
        raise InvalidCertificate(objection)
    return math.inf


def fewest_tracks_proved(channel: Channel, certificate: Certificate | None) -> float:
    """Return a lower bound on the number of tracks of a channel, which is infinite if no number is enough.

    The caller must have confirmed that the channel's box has no routing, by this certificate if one is given.

    The density refutes all counts below it, and the proof for the box refutes a range of counts. The bound rises past
    that range only if no count is left open below it. The range starts at 1 or 2, so only a single track can be open.
    """
    density = channel.density_bound()
    refuted = channel.refuted_counts(certificate)
    if refuted.first <= density or _refutes_one_track(channel, certificate):
        return max(density, refuted.last + 1)
    return density


def _refutes_one_track(channel: Channel, certificate: Certificate | None) -> bool:
    """Return whether the net that the certificate names is also disconnected when the channel has a single track."""
    if not isinstance(certificate, NetCertificate):
        return False
    box = channel.with_tracks(1)
    return box is not None and obstructions.net_is_disconnected(area_of(box), certificate)
