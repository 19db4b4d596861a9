"""Which files of a folder are boxes, and where their results go."""

import os
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from stprouter.base.errors import InputError, NotABox
from stprouter.formats.files import naming
from stprouter.formats.instance import SUFFIXES, read_instance
from stprouter.formats.qoblib import is_network
from stprouter.model.options import ModelOptions

PROSE = ("readme", "license", "licence", "notice")
RESULT = re.compile(rb'\W*format"?: *[0-9]+,?\s+"?(status|relaxation)"?:|name,status,cost,lower_bound,')
BOX_SUFFIXES = (".sb", ".ch", ".chan", ".pin", ".infile", ".grid", ".nl")  # no other kind of file has these


class Job(NamedTuple):
    source: Path
    label: str  # the source, from the folder
    target: Path


class Found(NamedTuple):
    jobs: list[Job]
    other_names: list[Path]  # the files that are passed over for their names
    other_contents: list[InputError]  # why each other one is


def find_jobs(folder: Path, out: Path, model: ModelOptions) -> Found:
    if not folder.is_dir():
        raise InputError("this is no folder; for one box use `stprouter solve`", str(folder))
    if folder.resolve() == out.resolve():
        raise InputError("the results would mix with the boxes; give -o another folder", str(out))
    sources, others, doubts = [], list[Path](), list[InputError]()
    base = folder.resolve().parent if is_network(folder) else folder
    for top, folders, files in os.walk(base / folder.resolve().name if is_network(folder) else folder):
        here = Path(top)
        if is_network(here):
            sources.append(here)
            folders.clear()
            continue
        folders[:] = [name for name in folders if name[0] != "." and (here / name).resolve() != out.resolve()]
        for path in (here / name for name in files if name[0] != "."):
            wanted = (path.suffix.lower() in SUFFIXES or model.format) and path.stem.lower() not in PROSE
            if path.suffix.lower() == ".nl" and path.with_suffix(".grid").is_file():
                continue  # one box with its .grid
            if not (wanted and (path.is_file() or path.is_symlink())):
                others.append(path)
            elif isinstance(doubt := _try(path, model), NotABox):
                doubts.append(doubt)
            else:
                sources.append(path)
    if not sources:
        why = f"the first file tried is {doubts[0]}" if doubts else f"their names end in {', '.join(SUFFIXES)}"
        raise InputError(f"no boxes here; {why}", str(folder))
    jobs = _with_targets(sorted(sources), base, out)
    targets = {job.target.resolve() for job in jobs} | {(out / "summary.csv").resolve()}
    boxes = {path for path in targets if path.is_file() and not _try(path, ModelOptions())}
    if clash := boxes | targets & {path.resolve() for path in sources}:
        raise InputError("a result would overwrite this box; give -o another folder", str(min(clash)))
    with naming(out):
        out.mkdir(parents=True, exist_ok=True)
    return Found(jobs, sorted(others), sorted(doubts, key=str))


def _try(path: Path, model: ModelOptions) -> InputError | None:
    """Why the file is no box, if it is none."""
    try:
        with naming(path), path.open("rb") as file:
            if RESULT.match(file.read(100)):
                raise NotABox("this is a result of an earlier run")
        read_instance(path, model)
    except NotABox as error:
        return InputError(error.cause) if path.suffix.lower() in BOX_SUFFIXES else error
    except InputError as error:
        return error
    return None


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
