"""Reading an .infile, which is a maze on one layer::

    4 3              # width and height
    1                # the number of blocked cells
    1 1              # x and y of each
    2                # the number of nets
    2 0 0 3 0        # for each net, the number of its pins, and then x and y of each
    3 0 2 3 2 2 1

Wires may run in both directions, and the nets are named by their numbers, from 1.
"""

import re

from stprouter.base.errors import InputError
from stprouter.formats.maze.rectangles import merge_cells, merge_runs
from stprouter.formats.maze.tokens import TokenStream
from stprouter.formats.overrides import apply_options
from stprouter.formats.source import Source
from stprouter.formats.tabular.maze_pictures import refuse_maze_picture
from stprouter.model.box import Box, Pin

# No channel starts with a line of two numbers and then a line of one.
INFILE_START = re.compile(r"\s*[0-9]+ +[0-9]+ *\n\s*[0-9]+ *\n")
MIN_LINES = 4


def looks_like_infile(text: str) -> bool:
    """Return whether the text starts with a size and a count, and is long enough to hold a net."""
    return bool(INFILE_START.match(text)) and text.strip().count("\n") + 1 >= MIN_LINES


def parse_infile(source: Source) -> Box:
    """Return the box that an .infile describes, with the model options applied."""
    try:
        box = _read_maze(TokenStream(source.text), source.default_name)
        return apply_options(box, source.options)
    except InputError:
        if not source.declared_format:
            # A picture of a maze below its size and a count starts just like an .infile.
            refuse_maze_picture(source.text)
        raise


def _read_maze(tokens: TokenStream, name: str) -> Box:
    width, height = tokens.read_size(layer_count=1)
    blocked_count = tokens.read_integer("the number of blocked cells")
    blocked_cells = {tokens.read_point("a blocked cell", width, height) for _ in range(blocked_count)}

    nets = {}
    for net in range(1, tokens.read_net_count() + 1):
        pin_count = tokens.read_integer(f"the pins of net {net}")
        points = [tokens.read_point(f"a pin of net {net}", width, height) for _ in range(pin_count)]
        nets[str(net)] = tuple(Pin(x, y, layer=0) for x, y in dict.fromkeys(points))
    tokens.expect_end(f"the {len(nets)} nets")

    blocked = merge_runs(merge_cells(blocked_cells))
    return Box(name, width, height, nets, layers=("hv",), blocked=tuple(blocked))
