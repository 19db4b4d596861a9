"""The boxes that the benchmarks make for themselves."""

import json
from pathlib import Path

import stprouter
from benchmarks.harness import classic
from stprouter.formats.boxfile import box_text
from stprouter.model.generate import random_box

CROSSED = ["pedagogical", "difficult", "more-difficult"]


def crossed_classic(name, folder):
    """As in Hoàng and Koch: two `hv` layers, with the left and right pins on layer 0, and the others on layer 1."""
    box, path = stprouter.load(classic(name)), Path(folder) / f"{name}-crossed.json"
    nets = {net: [[p.x, p.y, int(p.side in ("top", "bottom"))] for p in pins] for net, pins in box.nets.items()}
    path.write_text(json.dumps({"width": box.width, "height": box.height, "layers": "hv,hv", "nets": nets}))
    return path


def random_file(side, nets, seed, folder):
    box = random_box(side, side, nets, seed)
    path = Path(folder) / f"{box.name}.yaml"
    path.write_text(box_text(box))
    return path
