"""Changed copies of a design, as DEF text."""

import re
from dataclasses import replace

from stprouter.chip.design import Wire, plain_wire
from stprouter.chip.files.writing import design_text, new_paths

POINT = re.compile(r"\( (-?\d+) (?=[-*\d])")  # up to its y
SECTION = r"(?ms)^({0}) (\d+) ;\n(.*?)^END {0}"


def with_margins(text, script):
    """The `obstruction` lines of a qrouter script, as blockages."""
    scale = float(re.search(r"UNITS DISTANCE MICRONS (\d+)", text)[1])
    entries = [
        "- LAYER {} RECT ( {} {} ) ( {} {} ) ;\n".format(layer, *(round(float(own) * scale) for own in corners))
        for _, *corners, layer in (line.split() for line in script.splitlines() if line.startswith("obstruction"))
    ]
    return text.replace("\nNETS ", f"\nBLOCKAGES {len(entries)} ;\n{''.join(entries)}END BLOCKAGES\n\nNETS ", 1)


def stripped(design, nets):
    return design_text(design.with_nets({net: replace(design.nets[net], paths=()) for net in nets}))


def shorted(design, count, chance):
    """Each new wire runs from one net's wire to the nearest other net's beside it."""
    wires = [(net, own) for net, each in enumerate(design.nets) for own in each.pieces if isinstance(own, Wire)]
    rows = [(net, own) for net, own in wires if own.y0 == own.y1 and not design.nets[net].locked]
    while count:
        net, wire = chance.choice(rows)
        beside = [
            own.y0 for other, own in rows if other != net and own.level == wire.level and own.x0 < wire.x0 < own.x1
        ]
        if beside:
            bridge = plain_wire(
                design.technology, wire.level, wire.x0, wire.y0, wire.x0, min(beside, key=lambda y: abs(y - wire.y0))
            )
            paths = (*design.nets[net].paths, *new_paths(design, [bridge]))
            design, count = design.with_nets({net: replace(design.nets[net], paths=paths)}), count - 1
    return design_text(design)


def tiled(text, copies):
    """Copies of one of qrouter's results, in a row."""
    left, right = map(int, re.search(r"DIEAREA \( (\S+) \S+ \) \( (\S+)", text).groups())
    width = right - left

    def moved(body, copy):
        body = re.sub(r"(?m)(^- |\+ NET |\( PIN |\( (?=[A-Za-z_])(?!PIN ))(?!vdd\b|gnd\b)", rf"\g<1>c{copy}_", body)
        lines = (
            line if "+ LAYER" in line else POINT.sub(lambda own: f"( {int(own[1]) + copy * width} ", line)
            for line in body.splitlines(keepends=True)
        )
        return re.sub(r"(?m)^- (vdd|gnd) \+ NET", rf"- c{copy}_\1 + NET", "".join(lines))

    def section(found):
        bodies = [found[3], *(moved(found[3], copy) for copy in range(1, copies))]
        return f"{found[1]} {int(found[2]) * copies} ;\n{''.join(bodies)}END {found[1]}"

    for name in ("COMPONENTS", "PINS", "NETS", "SPECIALNETS"):
        text = re.sub(SECTION.format(name), section, text)
    text = re.sub(r"(TRACKS X \S+ DO )(\d+)", lambda own: f"{own[1]}{(int(own[2]) - 1) * copies + 1}", text)
    return re.sub(r"(DIEAREA \( \S+ \S+ \) \( )\S+", rf"\g<1>{left + copies * width}", text)
