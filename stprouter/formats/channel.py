"""A channel: the top row and the bottom row, perhaps after a title and the column count."""

from stprouter.formats.pins import NO_PIN_WORDS, pin_names, trimmed
from stprouter.formats.rows import MAX_ROWS, Row, content_rows
from stprouter.model.box import MANHATTAN, Box, side_nets
from stprouter.model.errors import InputError
from stprouter.model.limits import check_nets, check_nodes

FORM = "a channel is two lines, the top pins and then the bottom pins"


def parse_channel(text: str, name: str) -> Box:
    rows = content_rows(text)
    if len(rows) < 2:
        raise InputError(f"the bottom row is missing: {FORM}", line=rows[0].line)
    *above, top, bottom = rows
    width = max(len(trimmed(top.words)), len(trimmed(bottom.words)))
    counted = above.pop() if above and above[-1].number() is not None else None
    for row in above:
        if len(rows) == MAX_ROWS or _may_be_pins(row, top, bottom, width):
            if width in (2, 3):
                raise InputError(f"this looks like one column a line; transpose it: {FORM}", line=row.line)
            cause = f"there are more than two rows of pins; {FORM} (start a title with #)"
            raise InputError(cause, line=row.line)
    if counted:
        width = counted.number() or 0
    elif top.number() is not None and top.number() == len(bottom.words) > 1:
        raise InputError(f"the bottom row is missing: {FORM}", line=bottom.line)
    sides = {"top": trimmed(top.words, width), "bottom": trimmed(bottom.words, width)}
    for row, (side, words) in zip((top, bottom), sides.items(), strict=True):
        if len(words) != width:
            other = f"line {counted.line} says {width} columns" if counted else f"the other row has {width}"
            cause = f"the {side} row has {len(words)} entries, but {other}; write 0 where there is no pin"
            raise InputError(cause, line=row.line)
    check_nodes(width * len(MANHATTAN), top.line)
    check_nets(len({*top.words, *bottom.words} - set(NO_PIN_WORDS)), top.line)
    nets = side_nets(width, 1, {side: pin_names(words) for side, words in sides.items()})
    pins = {net: tuple(found) for net, found in nets.items()}
    return Box(name, width, 1, pins, MANHATTAN, channel=True, fewest_tracks=True)


def _may_be_pins(row: Row, top: Row, bottom: Row, width: int) -> bool:
    """Whether a line above the two rows could be data rather than a title."""
    if row.numeric():
        return True
    if top.numeric() and bottom.numeric():
        return False
    return len(trimmed(row.words)) == width or set(row.words) <= {*top.words, *bottom.words, *NO_PIN_WORDS}
