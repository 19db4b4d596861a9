"""The .sb switchbox: columns; top; bottom; rows; left; right, a line each."""

from stprouter.base.errors import InputError
from stprouter.base.limits import check_nodes
from stprouter.formats.channel import box_of_sides, opposite_sides
from stprouter.formats.detection import check_titles
from stprouter.formats.rows import Row, Sheet
from stprouter.model.box import SIDES, Box

FORM = "an .sb file has six lines: columns, top, bottom, rows, left, right"


def is_sb(data: list[Row]) -> bool:
    """Each count must fit its rows, as six lines of one number each could be anything."""
    return len(data) == 6 and len(data[1].pins) > 1 and all(data[at].number() for at in (0, 3))


def parse_sb(sheet: Sheet, name: str) -> Box:
    start = next((at for at, row in enumerate(sheet.rows) if row.numeric()), len(sheet.rows))
    titles, rows = sheet.rows[:start], sheet.rows[start:]
    if len(rows) != 6:
        line = rows[6].line if len(rows) > 6 else sheet.rows[-1].line
        raise InputError(f"{FORM}, but this one has {len(rows)}", line=line)
    sides: dict[str, list[str]] = {}
    for (count, *pair), unit, names in ((rows[:3], "columns", SIDES[:2]), (rows[3:], "rows", SIDES[2:])):
        if not (size := count.number()):
            raise InputError(f"expected the number of {unit}, 1 or more: {FORM}", line=count.line)
        check_nodes(size, count.line)
        own = {
            side: row if row.label == side and len(row.words) != size else row._replace(pins=row.words)
            for side, row in zip(names, pair, strict=True)
        }
        sides |= opposite_sides(own, True, count)
    box = box_of_sides(name, sides, rows[3].line)
    check_titles(titles, box)
    return box
