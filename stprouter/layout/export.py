"""`export`: a result as the files of a layout."""

from dataclasses import replace
from pathlib import Path

from stprouter.base.errors import InputError
from stprouter.formats.files import check_apart, descriptor
from stprouter.layout.gds import write_gds
from stprouter.layout.geometry import Layout
from stprouter.layout.lefdef import write_def
from stprouter.layout.process import Style

DEF_ONLY = ("layer_names", "cut_names", "via_names")


def is_gds(path: Path) -> bool:
    if path.suffix.lower() not in (".def", ".gds") and descriptor(path) is None:
        raise InputError("a layout is written as .def or .gds", str(path))
    return path.suffix.lower() == ".gds"


def used_style(style: Style, path: Path) -> tuple[Style, list[str]]:
    """Without what has no effect on this kind of file, and a warning for each of those."""
    keys, form = (DEF_ONLY, "GDSII") if is_gds(path) else (("gds_layers",), "DEF")
    idle = [key for key in keys if getattr(style, key) is not None]
    return replace(style, **dict.fromkeys(idle)), [f"--{key.replace('_', '-')} has no effect on {form}" for key in idle]


def write_layout(layout: Layout, path: Path) -> list[Path]:
    """Returns the files written."""
    check_apart(path, layout.box.files)
    return write_gds(layout, path) if is_gds(path) else write_def(layout, path)
