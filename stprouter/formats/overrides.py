"""The model options, applied to what a file says."""

from dataclasses import replace

from stprouter.base.errors import InputError
from stprouter.base.limits import check_nets, check_nodes
from stprouter.model.box import Block, Box, Cells, Pin
from stprouter.model.options import ModelOptions


def apply_options(box: Box, options: ModelOptions, line: int | None = None) -> Box:
    """The box as it will be solved, within the limits. `line` is where the file gives its size."""
    if options.layers is not None:
        box = replace(box, layers=options.layers)
        if box.shores:  # its pins lie on the vertical layer
            box = replace(box.with_tracks(box.tracks), fewest_tracks=True)
        _check_layers(box)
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


def _check_layers(box: Box) -> None:
    """What a maze has on one of its layers must still have a place."""
    parts: tuple[Block | Cells | Pin, ...] = (
        *box.blocked,
        *box.cells,
        *(pin for pins in box.nets.values() for pin in pins),
    )
    if (highest := max((part.layer or 0 for part in parts), default=0)) >= box.depth:
        raise InputError(f"the file uses layer {highest}, which the model options take away")
    if not box.layers and any(part.layer is not None for part in parts):
        raise InputError("the file's pins keep their cells on a layer, so it can't be solved without layers")
