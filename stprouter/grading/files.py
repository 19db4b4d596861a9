"""Find the routings among the files and folders that the user names."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from stprouter.base.errors import InputError
from stprouter.formats.files import STDIN, STDOUT

# This matches the start of the output of `grade`: its CSV, even if a spreadsheet has saved it again, or its JSON.
GRADES_START = re.compile(rb'\W*file\W+verdict\W+cost\W+length\W|\{\s*"best": \{\s*"status"')
GRADES_START_BYTES = 100


@dataclass(frozen=True)
class RoutingFile:
    """A path that gets a row in the table."""

    path: Path
    error: str | None = None  # why the path cannot be read, if that is known without opening it


@dataclass(frozen=True)
class FileScan:
    """What the named files and folders hold."""

    routings: list[RoutingFile]  # in the order of the arguments, and sorted within each folder
    passed_over: dict[Path, str]  # the files that are known not to be routings, each with the reason


def find_routing_files(paths: Sequence[Path], instance_files: Sequence[Path]) -> FileScan:
    """Return the named files, and all files in the named folders and their subfolders that are not hidden.

    The files of the instance and the output of an earlier run are passed over. Any other file counts as a routing,
    whatever its name is, so that none is lost without a row. Raise InputError if there is no file to grade.
    """
    routings: dict[Path, RoutingFile] = {}
    passed_over = {}
    for path in paths:
        is_folder = path is not STDIN and os.path.isdir(path)
        for file in _walk(path) if is_folder else [RoutingFile(path)]:
            reason = _reason_to_pass_over(file.path, instance_files)
            if reason:
                passed_over[file.path] = reason
            else:
                routings[file.path] = file
    if not any(path is STDIN or os.path.lexists(path) for path in paths):
        raise InputError("no such file or directory", str(paths[0]))
    if not routings:
        raise InputError("there is no routing to grade here", str(paths[0]))
    return FileScan(list(routings.values()), passed_over)


def _walk(folder: Path) -> Iterator[RoutingFile]:
    """Yield the files under a folder in the order of their names, without the hidden files and folders."""
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        yield RoutingFile(folder, f"this folder cannot be read: {str(error.strerror).lower()}")
        return
    for name in names:
        path = folder / name
        if name.startswith("."):
            continue
        if os.path.isdir(path) and os.path.islink(path):  # A link could lead back to a folder above it.
            yield RoutingFile(path, "this is a link to a folder; name it in the command to grade its files")
        elif os.path.isdir(path):
            yield from _walk(path)
        elif os.path.exists(path) and not os.path.isfile(path):  # Reading a named pipe could wait for ever.
            yield RoutingFile(path, "this is not a regular file")
        else:
            yield RoutingFile(path)


def _reason_to_pass_over(path: Path, instance_files: Sequence[Path]) -> str | None:
    """Return why a file is not a routing, if it belongs to the instance or holds grades. Otherwise return None."""
    if path is STDIN or not os.path.isfile(path):
        return None
    try:
        if any(os.path.isfile(file) and path.samefile(file) for file in instance_files):
            return "it is the instance"
        if os.path.isfile(STDOUT) and path.samefile(STDOUT):  # The shell has just created it, for `> FILE`.
            return "it receives the output of this run"
        with path.open("rb") as file:
            is_grades = GRADES_START.match(file.read(GRADES_START_BYTES))
    except OSError:  # The file gets a row with this error when it is read.
        return None
    return "it holds the grades of an earlier run" if is_grades else None
