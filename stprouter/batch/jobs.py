"""Find the instances in a folder, and choose the file that each result goes to."""

import os
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from stprouter.base.errors import InputError, NotABox
from stprouter.formats.files import name_file_in_errors
from stprouter.formats.instance import INSTANCE_SUFFIXES, read_instance
from stprouter.formats.qoblib import is_qoblib_folder
from stprouter.model.options import ModelOptions

SUMMARY_NAME = "summary.csv"
# A file with one of these stems is documentation, whatever its suffix.
DOCUMENTATION_STEMS = ("readme", "license", "licence", "notice")
# Only instances have these suffixes. If such a file cannot be read, it gets an error and is not passed over.
INSTANCE_ONLY_SUFFIXES = (".sb", ".ch", ".chan", ".pin", ".infile", ".grid", ".nl")
# This matches the start of a result in JSON or YAML, or the header of a summary.
RESULT_START = re.compile(rb'\W*format"?: *[0-9]+,?\s+"?(status|relaxation)"?:|name,status,cost,lower_bound,')
RESULT_START_BYTES = 100


@dataclass(frozen=True)
class Job:
    """One instance of a batch."""

    source: Path  # the file or the QOBLIB folder that holds the instance
    label: str  # the path of the source relative to the batch's folder, which identifies the job in the summary
    target: Path  # the file for the result


@dataclass(frozen=True)
class FolderScan:
    """What a folder holds. Each list is sorted."""

    jobs: list[Job]
    rejected_by_name: list[Path]  # the files whose names are not those of instances
    rejected_by_content: list[NotABox]  # for each other file that is not an instance, the error that says why


def find_jobs(folder: Path, output: Path, model: ModelOptions) -> FolderScan:
    """Return a job for each instance under `folder`, and the files that are not instances. Create the output folder.

    A faulty instance also gets a job, so that its error appears in the summary.
    Raise InputError if there is no instance, or if a result would overwrite one.
    """
    if not folder.is_dir():
        raise InputError("this is not a folder; for one box use `stprouter solve`", str(folder))
    if folder.resolve() == output.resolve():
        raise InputError("the results would mix with the boxes; give -o another folder", str(output))

    # Labels are relative to `base`. A QOBLIB folder is itself the instance, so its label needs its name.
    if is_qoblib_folder(folder):
        base = folder.resolve().parent
        sources = [folder.resolve()]
        files: list[Path] = []
    else:
        base = folder
        sources, files = _walk(folder, output)

    rejected_by_name = []
    rejected_by_content = []
    for path in files:
        if not _could_be_instance(path, model):
            rejected_by_name.append(path)
            continue
        error = _reading_error(path, model)
        if isinstance(error, NotABox) and path.suffix.lower() not in INSTANCE_ONLY_SUFFIXES:
            rejected_by_content.append(error)
        else:
            sources.append(path)
    if not sources:
        raise _no_instances_error(folder, rejected_by_content)

    jobs = _make_jobs(sorted(sources), base, output)
    _check_no_instance_is_overwritten(jobs, output)
    with name_file_in_errors(output):
        output.mkdir(parents=True, exist_ok=True)
    return FolderScan(jobs, sorted(rejected_by_name), sorted(rejected_by_content, key=str))


def _walk(folder: Path, output: Path) -> tuple[list[Path], list[Path]]:
    """Return the QOBLIB folders under `folder`, and the files outside them.

    Hidden files, hidden folders and the output folder are left out. So is the netlist of a .grid file, because the two
    are one instance.
    """
    networks = []
    files = []
    for top, subfolder_names, file_names in os.walk(folder):
        current = Path(top)
        if is_qoblib_folder(current):
            networks.append(current)
            subfolder_names.clear()
            continue
        subfolder_names[:] = [
            name
            for name in subfolder_names
            if not name.startswith(".") and (current / name).resolve() != output.resolve()
        ]
        for name in file_names:
            path = current / name
            is_netlist = path.suffix.lower() == ".nl" and path.with_suffix(".grid").is_file()
            if not name.startswith(".") and not is_netlist:
                files.append(path)
    return networks, files


def _could_be_instance(path: Path, model: ModelOptions) -> bool:
    """Return whether the file is worth reading. If the user gave a format, any suffix will do."""
    if path.stem.lower() in DOCUMENTATION_STEMS:
        return False
    if not model.format and path.suffix.lower() not in INSTANCE_SUFFIXES:
        return False
    # Reading a named pipe could wait for ever. A broken link is read, so that it gets an error.
    return path.is_file() or path.is_symlink()


def _reading_error(path: Path, model: ModelOptions) -> InputError | None:
    """Try to read the file as an instance. Return the error, or None if there is none.

    A result or a summary of an earlier run gives a NotABox.
    """
    try:
        with name_file_in_errors(path), path.open("rb") as file:
            if RESULT_START.match(file.read(RESULT_START_BYTES)):
                raise NotABox("this is a result of an earlier run")
        read_instance(path, model)
    except InputError as error:
        return error
    return None


def _no_instances_error(folder: Path, rejected_by_content: list[NotABox]) -> InputError:
    """Return the error for a folder without instances, with a hint at the cause."""
    if rejected_by_content:
        hint = f"the first file tried is {rejected_by_content[0]}"
    else:
        hint = f"the name of a box ends in one of {', '.join(INSTANCE_SUFFIXES)}"
    return InputError(f"no boxes here; {hint}", str(folder))


def _make_jobs(sources: list[Path], base: Path, output: Path) -> list[Job]:
    """Return a job for each source, with a target that no other job has.

    The result for `a.yaml` is `a.json`. Sources that share a stem keep their suffix, as in `a.yaml.json`, and get
    underscores if that is not enough. Names are compared without case, as many file systems do.
    """
    stems = {}
    for source in sources:
        label = source.relative_to(base)
        stems[source] = str(label if source.is_dir() else label.with_suffix(""))
    stem_counts = Counter(stem.casefold() for stem in stems.values())

    jobs = []
    taken: set[str] = set()
    for source, stem in stems.items():
        label = source.relative_to(base)
        name = stem if stem_counts[stem.casefold()] == 1 else str(label)
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        jobs.append(Job(source, label.as_posix(), output / f"{name}.json"))
    return jobs


def _check_no_instance_is_overwritten(jobs: list[Job], output: Path) -> None:
    """Raise InputError if a result or the summary would replace a source, or any other file that is an instance."""
    sources = {job.source.resolve() for job in jobs}
    targets = {job.target.resolve() for job in jobs}
    targets.add((output / SUMMARY_NAME).resolve())
    for target in sorted(targets):
        is_instance = target.is_file() and _reading_error(target, ModelOptions()) is None
        if is_instance or target in sources:
            raise InputError("a result would overwrite this box; give -o another folder", str(target))
