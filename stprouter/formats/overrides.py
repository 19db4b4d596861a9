"""Applying the user's model options, such as ``--layers`` and ``--tracks``, to the box that a file describes."""

from dataclasses import replace
from fractions import Fraction

from stprouter.base.errors import InputError
from stprouter.base.limits import check_nets, check_nodes
from stprouter.model.box import Block, Box, CellCosts, Pin
from stprouter.model.options import ModelOptions


def apply_options(box: Box, options: ModelOptions, size_line: int | None = None) -> Box:
    """Return the box with the layers, the via cost and the number of tracks that the options give.

    Raise an InputError if an option does not fit the box, or if the box then exceeds the size limits. The latter
    error points to ``size_line``, the line on which the file gives the size.
    """
    if options.layers is not None:
        box = _with_layers(box, options.layers)
    if options.via_cost is not None:
        box = _with_via_cost(box, options.via_cost)
    if options.tracks is not None and not box.channel:
        raise InputError("--tracks is for channels, and this box has a fixed height")
    if isinstance(options.tracks, int):
        box = box.with_tracks(options.tracks)
    check_nodes(box.width * box.height * box.depth, size_line)
    check_nets(len(box.nets), size_line)
    return box


def with_warning(box: Box, warning: str) -> Box:
    """Return the box with one more warning after those that it has."""
    return replace(box, warnings=(*box.warnings, warning))


def _with_layers(box: Box, layers: tuple[str, ...]) -> Box:
    """Return the box with other layers, which must include every layer that its pins and regions name."""
    box = replace(box, layers=layers)
    if box.stepped_sides:
        # The pins of a stepped channel lie on the vertical layer, so they have to be placed again.
        box = replace(box.with_tracks(box.tracks), fewest_tracks=True)

    parts: list[Block | CellCosts | Pin] = [*box.blocked, *box.cells]
    for pins in box.nets.values():
        parts.extend(pins)
    used_layers = {part.layer for part in parts if part.layer is not None}
    highest = max(used_layers, default=0)
    if highest >= box.depth:
        raise InputError(f"the file uses layer {highest}, which the model options take away")
    if used_layers and not box.layers:
        raise InputError("the file puts its pins on a layer, so it can't be solved without layers")
    return box


def _with_via_cost(box: Box, via_cost: Fraction) -> Box:
    if not box.layers:
        raise InputError("--via-cost needs layers, and this box has none; add --model manhattan")
    box = replace(box, via_cost=via_cost)
    if box.depth == 1:
        return with_warning(box, "--via-cost has no effect, as one layer has no vias")
    return box
