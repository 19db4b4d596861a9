"""The .sb switchbox: columns; top; bottom; rows; left; right, a line each."""

from itertools import dropwhile

from stprouter.formats.pins import pin_names, trimmed
from stprouter.formats.rows import content_rows
from stprouter.model.box import Box, side_nets
from stprouter.model.errors import InputError
from stprouter.model.limits import check_nodes

FORM = "an .sb file has six lines: columns, top, bottom, rows, left, right"


def parse_sb(text: str, name: str) -> Box:
    everything = content_rows(text)
    rows = list(dropwhile(lambda row: not row.numeric(), everything))  # a title may come first
    if len(rows) != 6:
        line = rows[6].line if len(rows) > 6 else everything[-1].line
        raise InputError(f"{FORM}, but this one has {len(rows)}", line=line)
    sizes, sides = [], {}
    for (head, *pair), unit, names in ((rows[:3], "columns", ("top", "bottom")), (rows[3:], "rows", ("left", "right"))):
        size = head.number()
        if not size:
            raise InputError(f"expected the number of {unit}, 1 or more: {FORM}", line=head.line)
        sizes.append(size)
        check_nodes(sizes[0] * size if unit == "rows" else size, head.line)
        for row, side in zip(pair, names, strict=True):
            sides[side] = pin_names(trimmed(row.words, size))
            if len(sides[side]) != size:
                cause = f"{side} has {len(sides[side])} entries, but line {head.line} says {size} {unit}"
                raise InputError(f"{cause}; write 0 where there is no pin", line=row.line)
    nets = side_nets(sizes[0], sizes[1], sides)
    return Box(name, sizes[0], sizes[1], {net: tuple(pins) for net, pins in nets.items()})
