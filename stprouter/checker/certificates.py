"""What each kind of certificate proves about a box, and about the same channel with other numbers of tracks."""

import math
from fractions import Fraction

from stprouter.checker import obstructions
from stprouter.checker.area import RoutingArea, area_of
from stprouter.checker.branching import branching_bound
from stprouter.checker.lagrangian import price_bound, span_bound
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


def certified_bound(ground: RoutingArea, certificate: Certificate) -> Fraction | float:
    """Return the lower bound on the cost that the certificate proves, which is infinite if there is no routing.

    Raise InvalidCertificate if its argument does not apply to this instance.
    """
    match certificate:
        case SpansCertificate():
            return span_bound(ground)
        case LagrangianCertificate():
            return price_bound(ground, certificate)
        case ViaCertificate():
            return via_bound(ground, certificate)
        case BranchingCertificate():
            return branching_bound(ground, certificate)
        case NetCertificate():
            holds = obstructions.cut_off(ground, certificate)
            objection = "the net that it names is not cut off"
        case LineCertificate():
            holds = obstructions.overfull(ground, certificate)
            objection = "the line that it names is not overfull"
        case CrossingCertificate():
            holds = obstructions.crossing(ground, certificate)
            objection = "the nets that it names need not cross"
        case ColumnsCertificate():
            holds = obstructions.full_columns(ground)
            objection = "the box is no channel whose full columns keep its nets from changing places"
    if not holds:
        raise InvalidCertificate(objection)
    return math.inf


def fewest_tracks_proved(channel: Channel, certificate: Certificate | None) -> float:
    """Return the least number of tracks that is not refuted, given that the certificate refutes the channel's box.

    The result is infinite if every number of tracks is refuted.
    """
    density = channel.density_bound()
    refuted = channel.refuted_counts(certificate)
    if refuted.first <= density or _refutes_one_track(channel, certificate):
        return max(density, refuted.last + 1)
    return density


def _refutes_one_track(channel: Channel, certificate: Certificate | None) -> bool:
    """Return whether the net that the certificate names is also cut off when the channel has a single track."""
    if not isinstance(certificate, NetCertificate):
        return False
    box = channel.with_tracks(1)
    return box is not None and obstructions.cut_off(area_of(box), certificate)
