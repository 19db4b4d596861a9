"""The instances of the benchmarks: the classic switchboxes, random ones, and those of a folder with known optima."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

import stprouter
from benchmarks.harness import INSTANCES
from stprouter.formats.box_writer import box_text
from stprouter.model.generate import random_box

CLASSICS = ["pedagogical", "difficult", "more-difficult", "modified-dense", "dense"]
CROSSED_CLASSICS = ["pedagogical", "difficult", "more-difficult"]  # These are also measured on two `hv` layers.

BOXES_HELP = "This folder holds boxes and the file optima.csv, which has the columns box, options and optimum."
QOBLIB_HELP = "This folder holds QOBLIB's Steiner tree packing instances, each in a subfolder."


@dataclass(frozen=True)
class KnownOptimum:
    """One row of a file optima.csv."""

    name: str  # the path of the box relative to the folder, as in classic/dense.yaml
    path: Path  # its absolute path
    options: str  # the model options, as they are typed on the command line
    optimum: str  # the optimal cost, or `infeasible`


def read_known_optima(folder: Path) -> list[KnownOptimum]:
    """Return the rows of the folder's file optima.csv."""
    with (folder / "optima.csv").open() as file:
        return [
            KnownOptimum(row["box"], folder.resolve() / row["box"], row["options"], row["optimum"])
            for row in csv.DictReader(file)
        ]


def qoblib_instances(folder: Path) -> list[Path]:
    """Return the QOBLIB instances in a folder. They are sorted by name, and hence by the size of their grids."""
    return [arcs.parent for arcs in sorted(folder.resolve().glob("*/arcs.dat"))]


def classic(name: str) -> Path:
    """Return the path of a switchbox that comes with stprouter."""
    return INSTANCES / f"{name}.yaml"


def write_crossed_classic(name: str, folder: Path) -> Path:
    """Write a classic switchbox with two layers that both allow either direction, and return its path.

    As in Hoàng and Koch, "Steiner Tree Packing Revisited", the left and right pins lie on layer 0, and the top and
    bottom pins on layer 1.
    """
    box = stprouter.load(classic(name))
    nets = {}
    for net, pins in box.nets.items():
        nets[net] = [[pin.x, pin.y, 1 if pin.side in ("top", "bottom") else 0] for pin in pins]
    path = folder / f"{name}-crossed.json"
    path.write_text(json.dumps({"width": box.width, "height": box.height, "layers": "hv,hv", "nets": nets}))
    return path


def write_random_box(side: int, nets: int, seed: int, folder: Path) -> Path:
    """Write a random square switchbox, and return its path."""
    box = random_box(side, side, nets, seed)
    path = folder / f"{box.name}.yaml"
    path.write_text(box_text(box))
    return path
