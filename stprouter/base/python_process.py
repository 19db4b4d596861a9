"""Starting Python subprocesses that import nothing from the current folder.

The current folder holds the user's data. A file there that is named json.py or pulp.py must not run.
"""

import os
import site
import subprocess
import sys
from pathlib import Path
from typing import Any


def start_python(module: str, **settings: Any) -> subprocess.Popen[bytes]:
    """Run `python -m module` with pipes for its standard input and output, and return the process.

    The process has our import path, less the current folder. `settings` are passed to `subprocess.Popen`.
    """
    environment = dict(os.environ)
    if sys.flags.ignore_environment:  # We were started with `python -E`, and the child must ignore the same variables.
        environment = {name: value for name, value in environment.items() if not name.startswith("PYTHON")}
    # A folder with the separator in its name would be split, and an empty piece would mean the current folder.
    environment["PYTHONPATH"] = os.pathsep.join(folder for folder in safe_import_path() if os.pathsep not in folder)
    command = [sys.executable, "-P", "-m", module]  # Without -P, Python adds the current folder again.
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **settings)


def safe_import_path() -> list[str]:
    """Return `sys.path` without the entries that mean the current folder, such as the empty one.

    The current folder stays only if stprouter or its libraries are installed in it, as nothing would run without it.
    """
    folders = [os.fspath(entry) or os.curdir for entry in sys.path]
    package_parent = Path(__file__).parents[2]
    standard_library = Path(os.__file__).parent
    installed = [package_parent, standard_library, *site.getsitepackages(), site.USER_SITE]
    if any(_is_current_folder(folder) for folder in installed if folder):
        return folders
    return [folder for folder in folders if not _is_current_folder(folder)]


def _is_current_folder(folder: str | Path) -> bool:
    try:
        return os.path.samefile(folder, os.curdir)
    except OSError:
        return False
