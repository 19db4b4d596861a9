"""The half-perimeter wirelength (HPWL) bound, which is the certificate kind `spans`."""

from fractions import Fraction

from stprouter.checker.area import X_AXIS, Y_AXIS, GridArea, RoutingArea


def half_perimeter_bound(area: RoutingArea) -> Fraction:
    """Return the half-perimeter lower bound on the cost of every routing.

    A tree crosses every gap between two columns, and between two rows, of the bounding box of its pins. So it takes at
    least width + height steps within the layers. Each step pays for its edge and for the point that it enters, which
    together cost at least `area.min_step_cost`. Vias and bends only add to that, because no cost is negative.

    The argument needs coordinates, so the bound for a network is 0.
    """
    if not isinstance(area, GridArea):
        return Fraction(0)
    spans = area.pin_spans(X_AXIS) + area.pin_spans(Y_AXIS)
    return area.min_step_cost * sum(last - first for first, last in spans)
