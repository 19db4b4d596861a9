"""Which files of a folder are boxes, and where their results go."""

import os
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from stprouter.formats.files import naming
from stprouter.formats.instance import DOCUMENT_SUFFIXES
from stprouter.formats.qoblib import is_network
from stprouter.model.errors import InputError

SUFFIXES = (*DOCUMENT_SUFFIXES, ".sb", ".ch", ".chan", ".pin", ".txt", ".in")
PROSE = ("readme", "license", "licence", "notice")


class Job(NamedTuple):
    source: Path
    label: str  # the source, from the folder
    target: Path


def find_jobs(folder: Path, out: Path) -> tuple[list[Job], list[Path]]:
    """The jobs, and the files that are passed over."""
    if not folder.is_dir():
        raise InputError("this is no folder; for one box use `stprouter solve`", str(folder))
    if folder.resolve() == out.resolve():
        raise InputError("the results would mix with the boxes; give -o another folder", str(out))
    sources, others = [], list[Path]()
    base = folder.resolve().parent if is_network(folder) else folder
    for top, folders, files in os.walk(base / folder.resolve().name if is_network(folder) else folder):
        here = Path(top)
        if is_network(here):
            sources.append(here)
            folders.clear()
            continue
        folders[:] = [name for name in folders if name[0] != "." and (here / name).resolve() != out.resolve()]
        for path in (here / name for name in files if name[0] != "."):
            wanted = path.suffix.lower() in SUFFIXES and path.stem.lower() not in PROSE
            (sources if wanted and (path.is_file() or path.is_symlink()) else others).append(path)
    if not sources:
        raise InputError(f"no boxes here; their names end in {', '.join(SUFFIXES)}", str(folder))
    jobs = _with_targets(sorted(sources), base, out)
    if clash := {job.target.resolve() for job in jobs} & {path.resolve() for path in sources}:
        raise InputError("a result would overwrite this box; give -o another folder", str(min(clash)))
    with naming(out):
        out.mkdir(parents=True, exist_ok=True)
    return jobs, sorted(others)


def _with_targets(sources: list[Path], base: Path, out: Path) -> list[Job]:
    """Boxes that share a stem keep their suffix. Case doesn't tell them apart, as on many disks."""
    labels = [path.relative_to(base) for path in sources]
    stems = [label if path.is_dir() else label.with_suffix("") for path, label in zip(sources, labels, strict=True)]
    shared, taken, jobs = Counter(str(stem).casefold() for stem in stems), set[str](), []
    for source, label, stem in zip(sources, labels, stems, strict=True):
        name = str(stem if shared[str(stem).casefold()] == 1 else label)
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        jobs.append(Job(source, label.as_posix(), out / f"{name}.json"))
    return jobs
