"""What the commands share for a design in DEF."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from stprouter.base.errors import InputError
from stprouter.views.messages import warn

if TYPE_CHECKING:
    from stprouter.chip.design import Design


def is_design(file: Path, lefs: tuple[Path, ...]) -> bool:
    return bool(lefs) or file.name.lower().endswith((".def", ".def.gz"))


def refuse_for_designs(given: Mapping[str, object]) -> None:
    if used := [name for name, value in given.items() if value]:
        raise InputError(f"{used[0]} is for boxes, and has no meaning for a design")


def load_design(file: Path, lefs: tuple[Path, ...]) -> Design:
    from stprouter.chip.files.def_file import read_design

    warn((design := read_design(file, lefs)).warnings)
    return design
