"""Small designs in the technology under instances/, and a judge of them that shares no code with ours."""

import random
import re
import tempfile
from functools import cache
from pathlib import Path

import klayout.db as db

from stprouter.base.deadline import Deadline
from stprouter.chip.drc.report import check_design
from stprouter.chip.files.def_file import read_design
from stprouter.chip.files.writing import design_text
from stprouter.chip.request import Request
from stprouter.chip.route import route
from stprouter.chip.shapes import fixed_shapes
from stprouter.model.options import Options
from tests.helpers import INSTANCES

LEF_FILE, PLACED_FILE = INSTANCES / "chip" / "tech.lef", INSTANCES / "chip" / "placed.def"
LEF, PLACED = LEF_FILE.read_text(), PLACED_FILE.read_text()
CELLS = {"INV": (2250, "AY"), "NAND2": (3000, "ABY"), "DFF": (6000, ["D", "CK", "Q"])}
STACK = ["metal1", "via1", "metal2", "via2", "metal3"]


def files(folder, text, lef):
    (Path(folder) / "tech.lef").write_bytes(lef.encode())
    (Path(folder) / "design.def").write_bytes(text.encode())
    return Path(folder) / "design.def", [Path(folder) / "tech.lef"]


def design_of(text, lef=LEF):
    with tempfile.TemporaryDirectory() as folder:
        return read_design(*files(folder, text, lef))


def report_of(text, lef=LEF):
    return check_design(design := design_of(text, lef), fixed_shapes(design))


def routed(text, lef=LEF, seconds=30, **request):
    """The new text and the result, which must tell the truth about that text."""
    job, result = route(design_of(text, lef), Request.parse(**request), Options(), Deadline(seconds))
    assert report_of(text := design_text(job.design), lef).totals() == result.after
    return text, result


@cache
def adder():
    return routed(PLACED)[0]


def section(name, entries):
    return f"{name} {len(entries)} ;\n" + "".join(f"- {entry} ;\n" for entry in entries) + f"END {name}\n"


def make_def(nets=(), pins=(), cells=(), blockages=(), special=(), size=(9000, 9000), more=""):
    return (
        f"VERSION 5.8 ;\nDESIGN small ;\nUNITS DISTANCE MICRONS 1000 ;\nDIEAREA ( 0 0 ) ( {size[0]} {size[1]} ) ;\n"
        f"TRACKS Y 500 DO {size[1] // 1000} STEP 1000 LAYER metal1 metal3 ;\n"
        f"TRACKS X 375 DO {size[0] // 750} STEP 750 LAYER metal2 ;\n{more}"
        + "".join(section(*own) for own in (("COMPONENTS", cells), ("PINS", pins), ("BLOCKAGES", blockages)))
        + f"{section('SPECIALNETS', special)}{section('NETS', nets)}END DESIGN\n"
    )


def port(name, x, y, layer="metal1"):
    return f"{name} + NET {name[0]} + LAYER {layer} ( -300 -300 ) ( 300 300 ) + PLACED ( {x} {y} ) N"


def random_def(seed, rows=3, width=24_000):
    """Rows of cells with some room between them, and nets among near pins."""
    rng, cells, pins = random.Random(seed), [], []
    for row in range(rows):
        x = 750
        while x + 6000 < width:
            kind, turn = rng.choice(list(CELLS)), rng.choice([("N", "FN"), ("FS", "S")][row % 2])
            cells.append(f"c{len(cells)} {kind} + PLACED ( {x} {1000 + 8000 * row} ) {turn}")
            pins += [(x + 8000 * row + rng.gauss(0, 6000), f"( c{len(cells) - 1} {pin} )") for pin in CELLS[kind][1]]
            x += CELLS[kind][0] + rng.choice([750, 750, 1500])
    pins, nets = [pin for _, pin in sorted(pins)], []
    while len(pins) > 1:
        count = rng.choice([2, 2, 3, 4])
        nets.append(f"n{len(nets)} {' '.join(pins[:count])}")
        pins = pins[count:]
    return make_def(nets, cells=cells, size=(width, 8000 * rows + 2000))


def entry(text, net):
    return re.search(rf"- {re.escape(net)} \([^;]*;", text[text.index("\nNETS") :])[0]


def stripped(text, *nets):
    for net in nets:
        text = text.replace(old := entry(text, net), re.sub(r"\s*\+ ROUTED[^;]*", " ", old))
    return text


def with_wire(text, net, wire):
    return text.replace(old := entry(text, net), f"{old[:-1]}+ ROUTED {wire} ;")


def drawn(text, lef=LEF):
    """Each layer's metal in nanometres, as KLayout reads it."""
    options, layout = db.LoadLayoutOptions(), db.Layout()
    with tempfile.TemporaryDirectory() as folder:
        path, lefs = files(folder, text, lef)
        config = options.lefdef_config
        config.lef_files, config.read_lef_with_def, config.macro_resolution_mode = [str(lefs[0])], False, 1
        config.dbu, options.warn_level = 0.001, 0
        layout.read(str(path), options)
    top, found = layout.cell(re.search(r"DESIGN (\S+)", text)[1]), {name: db.Region() for name in STACK}
    for index in layout.layer_indexes():
        if (name := layout.get_info(index).name.split(".")[0]) in found:
            found[name] += db.Region(
                [
                    own.shape().polygon.transformed(own.trans())
                    for own in top.begin_shapes_rec(index).each()
                    if not own.shape().is_text()
                ]
            )
    return found


def rule_faults(text, lef=LEF):
    """The kinds of fault, with their layers. Fixed shapes count too."""
    found = set()
    for name, region in drawn(text, lef).items():
        metal, cut = region.merged(True, 0), name.startswith("via")
        checks = {"spacing": metal.space_check(400 if cut else 300)}
        if not cut:
            checks |= {"width": metal.width_check(300), "area": metal.with_area(0, 300_000, False)}
        found |= {(kind, name) for kind, marks in checks.items() if not marks.is_empty()}
    return found
