"""Helpers for the commands that accept a chip design in LEF and DEF: `route`, `check` and `draw`."""

from __future__ import annotations

import gc
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from stprouter.base.errors import InputError
from stprouter.base.garbage import garbage_collector_paused
from stprouter.views.messages import warn

if TYPE_CHECKING:
    from stprouter.chip.design import Design


def is_design(file: Path, lefs: tuple[Path, ...]) -> bool:
    """Return whether the file should be read as DEF, because LEF files come with it or because of its suffix."""
    return bool(lefs) or file.name.lower().endswith((".def", ".def.gz"))


def reject_box_options(was_given: Mapping[str, bool]) -> None:
    """Raise InputError if a design comes with an option that only applies to boxes.

    `was_given` maps the name of each such option to whether the user gave it.
    """
    for name, given in was_given.items():
        if given:
            raise InputError(f"{name} is for boxes, and has no meaning for a design")


def load_design(file: Path, lefs: tuple[Path, ...]) -> Design:
    """Read a DEF file with its LEF files, show the warnings about them, and return the design."""
    from stprouter.chip.files.def_file import read_design

    with garbage_collector_paused():
        design = read_design(file, lefs)
        gc.freeze()  # The design lives until the command ends, so the collector need never search its many objects.
    warn(design.warnings)
    return design
