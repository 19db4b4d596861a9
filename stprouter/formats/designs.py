"""Recognising a file of a chip design that was given in place of an instance. The package `chip` reads such files."""

import re
from pathlib import Path

USE_ROUTE = "to route a design, run `stprouter route DESIGN.def --lef TECH.lef -o ROUTED.def`"
DESIGN_SUFFIXES = (".def", ".def.gz", ".lef", ".lef.gz")
DESIGN_STATEMENT = re.compile(r"(?m)^[ \t]*DESIGN[ \t]+\S+[ \t]*;")
SAMPLE_LENGTH = 10_000  # Only this many characters at the start of a text are examined.


def looks_like_design(path: Path, text: str) -> bool:
    """Return whether the file is named like DEF or LEF, or its text has the statement that names a design in DEF."""
    return path.name.lower().endswith(DESIGN_SUFFIXES) or bool(DESIGN_STATEMENT.search(text[:SAMPLE_LENGTH]))
