"""Telling a box file from a table of pins by the content alone.

The two overlap. ``top: 1 2 0`` is a line of YAML and also a labelled row, and ``{1, 2, 0}`` starts like JSON but is
a row of pins. A text that looks like a box file is therefore tried as one first, and as a table if that fails.
"""

import re
from contextlib import suppress

from stprouter.base.errors import InputError
from stprouter.formats.box_reader import BOX_KEYS, parse_yaml_box
from stprouter.formats.source import Source
from stprouter.formats.tabular.maze_pictures import refuse_maze_picture
from stprouter.formats.tabular.reader import parse_table
from stprouter.model.box import SIDES, Box

# The key `name` is left out, because the title above a table may start with it.
TELLING_KEYS = "|".join(key for key in BOX_KEYS if key != "name")
BOX_FILE_LINE = re.compile(rf"(?im)^[ \t]*(?:\{{|(?P<key>{TELLING_KEYS})[ \t]*:)")
# Only this many characters at the start of a text are examined.
SAMPLE_LENGTH = 10_000


def looks_like_box_file(text: str) -> bool:
    """Return whether a line near the start of the text begins with a key of the box file or with a brace."""
    return bool(BOX_FILE_LINE.search(text[:SAMPLE_LENGTH]))


def parse_box_file_or_table(source: Source) -> Box:
    """Return the box in a text that is either a box file or a table of pins.

    A suffix such as .csv or .ch does not rule out a box file, but ``--format csv`` or ``--format channel`` does.
    """
    text = source.text
    if source.options.format or not looks_like_box_file(text):
        return parse_table(source)
    try:
        box = parse_yaml_box(source)
    except InputError:
        keys = {match["key"].lower() for match in BOX_FILE_LINE.finditer(text[:SAMPLE_LENGTH]) if match["key"]}
        if keys and keys <= set(SIDES):
            return parse_table(source)
        if not keys and ":" not in text:
            # These may be lists in braces. If they are not, the error of the box file is the more helpful one.
            with suppress(InputError):
                return parse_table(source)
        raise
    if not source.declared_format and not box.nets:
        # YAML takes a picture of a maze below `width: 5` and `height: 3` for comments.
        refuse_maze_picture(text)
    return box
