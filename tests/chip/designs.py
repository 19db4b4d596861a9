"""Build, check and route small designs in the technology of instances/chip.

Coordinates in DEF text are nanometres. Wires are 300 wide and need a spacing of 300. The horizontal tracks of metal1
and metal3 lie at y = 500, 1500, ..., and the vertical tracks of metal2 at x = 375, 1125, ...
"""

import random
import re
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

from stprouter.base.deadline import Deadline
from stprouter.chip.drc.report import check_design
from stprouter.chip.files.def_file import read_design
from stprouter.chip.files.writing import design_text
from stprouter.chip.repair.settings import DEFAULT_REPAIR_SETTINGS
from stprouter.chip.request import Request
from stprouter.chip.route import route
from stprouter.chip.shapes import fixed_shapes
from stprouter.model.options import Options
from tests.helpers import INSTANCES

LEF_FILE = INSTANCES / "chip" / "tech.lef"
PLACED_FILE = INSTANCES / "chip" / "placed.def"
LEF = LEF_FILE.read_text()
PLACED = PLACED_FILE.read_text()  # A serial adder of 13 cells and 16 nets, without signal wiring.
METALS = ("metal1", "metal2", "metal3")
CELL_WIDTHS = {"INV": 2250, "NAND2": 3000, "DFF": 6000}
CELL_PINS = {"INV": ["A", "Y"], "NAND2": ["A", "B", "Y"], "DFF": ["D", "CK", "Q"]}
ROW_HEIGHT = 8000


def write_files(folder, text, lef):
    """Write a DEF and a LEF into a folder, and return them as the arguments of read_design."""
    def_path = Path(folder) / "design.def"
    lef_path = Path(folder) / "tech.lef"
    def_path.write_bytes(text.encode())
    lef_path.write_bytes(lef.encode())
    return def_path, [lef_path]


def design_of(text, lef=LEF):
    with tempfile.TemporaryDirectory() as folder:
        return read_design(*write_files(folder, text, lef))


def report_of(text, lef=LEF):
    design = design_of(text, lef)
    return check_design(design, fixed_shapes(design))


def route_def(text, lef=LEF, seconds=30, settings=DEFAULT_REPAIR_SETTINGS, threads=None, files=None, **request):
    """Route a DEF, and return the new DEF and the result. Also assert that the result's totals match the new DEF."""
    request = replace(Request.parse(**request), **(files or {}))
    job, result = route(design_of(text, lef), request, Options(threads=threads), Deadline(seconds), settings=settings)
    routed_text = design_text(job.design)
    assert report_of(routed_text, lef).totals() == result.after
    return routed_text, result


def route_result(text, **arguments):
    """Route a DEF, and return only the result."""
    return route_def(text, **arguments)[1]


def is_clean(result):
    return result.routed and result.after["opens"] == 0 and result.after["violations"] == 0


def total_cost(totals):
    """Return the cost of a whole design from its totals, at the default via cost of 1.5 microns."""
    return round(totals["wire_um"] + 1.5 * totals["vias"], 3)


@cache
def adder():
    """Return the DEF of the serial adder with clean wiring."""
    return route_def(PLACED)[0]


def make_def(nets=(), pins=(), cells=(), blockages=(), special=(), size=(9000, 9000), more=""):
    """Return a DEF with these entries in its sections. ``more`` is inserted before the sections."""
    width, height = size
    sections = {"COMPONENTS": cells, "PINS": pins, "BLOCKAGES": blockages, "SPECIALNETS": special, "NETS": nets}
    text = (
        f"VERSION 5.8 ;\nDESIGN small ;\nUNITS DISTANCE MICRONS 1000 ;\nDIEAREA ( 0 0 ) ( {width} {height} ) ;\n"
        f"TRACKS Y 500 DO {height // 1000} STEP 1000 LAYER metal1 metal3 ;\n"
        f"TRACKS X 375 DO {width // 750} STEP 750 LAYER metal2 ;\n{more}"
    )
    for name, entries in sections.items():
        body = "".join(f"- {entry} ;\n" for entry in entries)
        text += f"{name} {len(entries)} ;\n{body}END {name}\n"
    return text + "END DESIGN\n"


def port(name, x, y, layer="metal1"):
    """Return the entry of a square I/O pin. The first letter of its name is the name of its net."""
    return f"{name} + NET {name[0]} + LAYER {layer} ( -300 -300 ) ( 300 300 ) + PLACED ( {x} {y} ) N"


def wall(layer, bottom=0, top=9000):
    """Return the entry of a thin vertical blockage near the middle of the default die."""
    return f"LAYER {layer} RECT ( 4000 {bottom} ) ( 4300 {top} )"


# The net a crosses the default die from left to right. Its straight line is 7.5 microns long, and its detour 13.5.
PINS_OF_A = [port("a1", 375, 4500), port("a2", 7875, 4500)]
NET_A = "a ( PIN a1 ) ( PIN a2 )"
NET_A_WITH_DETOUR = f"{NET_A} + ROUTED metal1 ( 375 4500 ) ( 1875 * ) ( * 7500 ) ( 6375 * ) ( * 4500 ) ( 7875 * )"


def random_def(seed, rows=3, width=24_000):
    """Return a placed design with random rows of cells, and with nets among pins that lie near each other."""
    rng = random.Random(seed)
    cells = []
    pins = []
    for row in range(rows):
        x = 750
        while x + max(CELL_WIDTHS.values()) < width:
            name = f"c{len(cells)}"
            macro = rng.choice(list(CELL_WIDTHS))
            orientation = rng.choice(("FS", "S") if row % 2 else ("N", "FN"))
            cells.append(f"{name} {macro} + PLACED ( {x} {1000 + ROW_HEIGHT * row} ) {orientation}")
            for pin in CELL_PINS[macro]:
                sort_key = x + ROW_HEIGHT * row + rng.gauss(0, 6000)
                pins.append((sort_key, f"( {name} {pin} )"))
            x += CELL_WIDTHS[macro] + rng.choice([750, 750, 1500])

    unused = [pin for _, pin in sorted(pins)]
    nets = []
    while len(unused) > 1:
        count = rng.choice([2, 2, 3, 4])
        nets.append(f"n{len(nets)} {' '.join(unused[:count])}")
        unused = unused[count:]
    return make_def(nets, cells=cells, size=(width, ROW_HEIGHT * rows + 2000))


def nets_section(text):
    """Return a DEF from its NETS on."""
    return text[text.index("\nNETS") :]


def net_entry(text, net):
    """Return the entry of a net under NETS."""
    return re.search(rf"- {re.escape(net)} \([^;]*;", nets_section(text))[0]


def without_wiring(text):
    return re.sub(r"\s*\+ ROUTED[^;]*", " ", text)


def stripped(text, *nets):
    """Return a DEF without the wiring of these nets."""
    for net in nets:
        entry = net_entry(text, net)
        text = text.replace(entry, without_wiring(entry))
    return text


def with_wire(text, net, wire):
    """Return a DEF in which a net has one more path."""
    entry = net_entry(text, net)
    return text.replace(entry, f"{entry.removesuffix(';')}+ ROUTED {wire} ;")
