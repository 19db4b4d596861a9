"""An independent reader and design rule checker for the tests. It uses KLayout, and shares no code with stprouter."""

import re
import tempfile

import klayout.db as db

from tests.chip.designs import LEF, write_files

LAYERS = ["metal1", "via1", "metal2", "via2", "metal3"]


def klayout_regions(text, lef=LEF):
    """Return the shapes of each layer in nanometres, as KLayout reads them from a DEF."""
    layout = _read_layout(text, lef)
    top = layout.cell(re.search(r"DESIGN (\S+)", text)[1])
    regions = {name: db.Region() for name in LAYERS}
    for index in layout.layer_indexes():
        name = layout.get_info(index).name.split(".")[0]
        if name not in regions:
            continue
        for found in top.begin_shapes_rec(index).each():
            if not found.shape().is_text():
                regions[name].insert(found.shape().polygon.transformed(found.trans()))
    return regions


def klayout_violations(text, lef=LEF):
    """Return the set of (kind, layer) of the violations that KLayout finds, among fixed shapes too."""
    violations = set()
    for name, region in klayout_regions(text, lef).items():
        merged = region.merged(True, 0)
        if name.startswith("via"):
            markers = {"spacing": merged.space_check(400)}
        else:
            markers = {
                "spacing": merged.space_check(300),
                "width": merged.width_check(300),
                # Shapes that meet only at a corner count as one polygon here. The corner is a violation of its own.
                "area": region.merged(False, 0).with_area(0, 300_000, False),
            }
        violations |= {(kind, name) for kind, found in markers.items() if not found.is_empty()}
    return violations


def _read_layout(text, lef):
    with tempfile.TemporaryDirectory() as folder:
        path, lefs = write_files(folder, text, lef)
        options = db.LoadLayoutOptions()
        options.warn_level = 0
        config = options.lefdef_config
        config.lef_files = [str(lefs[0])]
        config.read_lef_with_def = False
        config.macro_resolution_mode = 1  # Draw each cell from its LEF geometry.
        config.dbu = 0.001
        layout = db.Layout()
        layout.read(str(path), options)
    return layout
