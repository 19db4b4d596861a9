"""How kernels are compiled and cached."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from stprouter.base.compiling import COMPILING
from stprouter.base.limits import check_free_memory

check_free_memory(330)  # for LLVM
import numba  # noqa: E402
from numba.core import event  # noqa: E402
from numba.core.caching import FunctionCache  # noqa: E402

F = TypeVar("F", bound=Callable[..., Any])

# numba notices a change in a kernel's own file, but not in the kernels that it calls. A digest of them all
# in the cache key keeps an update from running stale code.
KERNEL_SOURCES = ("base/jit.py", "graph/*.py", "steiner/*.py", "pathfinder/*.py", "channel/*_kernel.py")
_KERNEL_FILES = sorted(path for pattern in KERNEL_SOURCES for path in Path(__file__).parents[1].glob(pattern))
DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _KERNEL_FILES)).hexdigest()
CACHE_ERRORS = (OSError, EOFError, ValueError, pickle.UnpicklingError)
HELPER_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}

# A helper is compiled once for each width of integer that it is called with, so callers widen theirs.
as_int64 = cast(Callable[[Any], int], np.int64)


class _Listener(event.Listener):
    def on_start(self, _: Any) -> None:
        COMPILING.append(True)

    def on_end(self, _: Any) -> None:
        COMPILING.pop()


event.register("numba:compile", _Listener())


class _CheckedCache(FunctionCache):
    """numba's cache for one kernel, changed so that a damaged file or a full disk only costs a compilation.

    numba has no checksums, and would run damaged machine code. So we keep a SHA-256 checksum beside each of its index
    files (.nbi) and data files (.nbc), and delete a file that doesn't match before numba can read it.
    Concurrent runs need no lock: at worst, one deletes a file that another has just written, and it is compiled again.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.file_pattern = f"*.{function.__qualname__}-*.nb[ic]"

    def load_overload(self, *arguments: Any) -> Any:
        """Return the cached machine code, or None if numba has to compile the kernel."""
        try:
            self._delete_damaged_files()
            return super().load_overload(*arguments)
        except CACHE_ERRORS:
            return None

    def save_overload(self, *arguments: Any) -> None:
        """Save the machine code, and write the checksums of the files that this has changed."""
        with contextlib.suppress(*CACHE_ERRORS):
            self._delete_damaged_files()  # Otherwise a damaged file would get a valid checksum below.
            super().save_overload(*arguments)
            for path in self._files_without_valid_checksum():
                _checksum_file(path).write_bytes(_checksum(path))

    def _delete_damaged_files(self) -> None:
        for path in self._files_without_valid_checksum():
            path.unlink(missing_ok=True)

    def _files_without_valid_checksum(self) -> list[Path]:
        return [path for path in Path(self.cache_path).glob(self.file_pattern) if not _has_valid_checksum(path)]


def _checksum(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).hexdigest().encode()


def _checksum_file(path: Path) -> Path:
    return path.with_name(path.name + ".sha256")


def _has_valid_checksum(path: Path) -> bool:
    try:
        return _checksum_file(path).read_bytes() == _checksum(path)
    except OSError:
        return False


def kernel(function: F) -> F:
    """Compile a function that Python calls. It runs without the GIL, and is cached where that is possible."""
    function.__qualname__ += "_" + DIGEST[:8]
    compiled = numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    with contextlib.suppress(RuntimeError, OSError):  # no folder is writable
        compiled._cache = _CheckedCache(function)
    return cast(F, compiled)


def helper(function: F) -> F:
    """Compile a function that only kernels call, and that allocates nothing."""
    return cast(F, numba.njit(function, **HELPER_OPTIONS))


def inlined(function: F) -> F:
    """A helper for inner loops, where passing the tuples of arrays would cost more than the work."""
    return cast(F, numba.njit(function, forceinline=True, **HELPER_OPTIONS))
