"""Draw the outcome of `route`."""

from stprouter.chip.result import RouteResult
from stprouter.chip.routed_design import RoutedDesign
from stprouter.views.design_svg import design_picture, window_for_route
from stprouter.views.svg_document import Picture

PICTURE_MARGIN = 8  # track pitches that a picture shows around a conflict; a window gets a quarter of this


def route_picture(routed: RoutedDesign, result: RouteResult) -> Picture:
    """Return the picture of a routed design. With a window or a conflict, it shows only that part."""
    view = window_for_route(routed.window, result.conflict, PICTURE_MARGIN * routed.pitch)
    return design_picture(
        routed.design, routed.fixed, routed.report, view, result.conflict, result.reason, routed.via_cost
    )
