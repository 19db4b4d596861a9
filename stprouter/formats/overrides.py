"""The model options, applied to what a file says."""

from dataclasses import replace

from stprouter.model.box import Box
from stprouter.model.errors import InputError
from stprouter.model.limits import check_nets, check_nodes
from stprouter.model.options import ModelOptions


def apply_options(box: Box, options: ModelOptions, line: int | None = None) -> Box:
    """The box as it will be solved, within the limits. `line` is where the file gives its size."""
    if options.layers is not None:
        box = replace(box, layers=options.layers)
    if options.via_cost is not None:
        if not box.layers:
            raise InputError("--via-cost needs layers, and this box has none; add --model manhattan")
        box = replace(box, via_cost=options.via_cost)
        if box.depth == 1:
            box = replace(box, warnings=(*box.warnings, "--via-cost has no effect, as one layer has no vias"))
    if options.tracks is not None and not box.channel:
        raise InputError("--tracks is for channels, and this box has a fixed height")
    if isinstance(options.tracks, int):
        box = box.with_tracks(options.tracks)
    check_nodes(box.width * box.height * box.depth, line)
    check_nets(len(box.nets), line)
    return box
