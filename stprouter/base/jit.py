"""The decorators that compile inner loops with numba, and the cache of their machine code.

A function that Python calls is decorated with `kernel`. One that only other compiled functions call is decorated with
`helper`, `inlined` or `expanded`, which compile faster. No compiled function may allocate an array, so Python passes in
the arrays for the results. Importing this module imports numba, which is slow.
"""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from stprouter.base.compiling import COMPILING
from stprouter.base.limits import check_free_memory

LLVM_MEGABYTES = 330  # With less free address space, loading numba's compiler can abort the process.
check_free_memory(LLVM_MEGABYTES)

import numba  # noqa: E402
from numba.core import event  # noqa: E402
from numba.core.caching import FunctionCache  # noqa: E402

F = TypeVar("F", bound=Callable[..., Any])

# numba notices a change in the file of a kernel, but not in the files of the functions that the kernel calls.
# So a digest of all these files is part of each cache key, and an update never runs stale machine code.
KERNEL_SOURCES = ("base/jit.py", "graph/*.py", "steiner/*.py", "pathfinder/*.py", "*/*_kernel.py")
_KERNEL_FILES = sorted(path for pattern in KERNEL_SOURCES for path in Path(__file__).parents[1].glob(pattern))
SOURCE_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _KERNEL_FILES)).hexdigest()

# numba raises these for a cache file that cannot be read or written.
CACHE_ERRORS = (OSError, EOFError, ValueError, pickle.UnpicklingError)

# Compiled code allocates nothing, so it needs no reference counting (`_nrt`), which is slow to compile and to load.
KERNEL_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
HELPER_OPTIONS = {**KERNEL_OPTIONS, "no_cpython_wrapper": True}

# numba compiles a helper once for each integer type that it is called with. Callers avoid that by converting to int64.
as_int64 = cast(Callable[[Any], int], np.int64)
as_bool = cast(Callable[[Any], bool], np.bool_)  # The constants True and False also count as two types.


class _CompilationListener(event.Listener):
    """Keeps `COMPILING` up to date."""

    def on_start(self, _: Any) -> None:
        COMPILING.append(True)

    def on_end(self, _: Any) -> None:
        COMPILING.pop()


event.register("numba:compile", _CompilationListener())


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
    """Decorate a function that Python calls, so that it is compiled on first use and runs without the GIL.

    The machine code is cached on disk if some cache folder is writable.
    """
    function.__qualname__ += "_" + SOURCE_DIGEST[:8]
    compiled = numba.njit(function, nogil=True, **KERNEL_OPTIONS)
    with contextlib.suppress(RuntimeError, OSError):  # numba raises these if no cache folder is writable.
        compiled._cache = _CheckedCache(function)
    return cast(F, compiled)


def helper(function: F) -> F:
    """Decorate a function that only compiled code calls."""
    return cast(F, numba.njit(function, **HELPER_OPTIONS))


def inlined(function: F) -> F:
    """Decorate a helper that is inlined into its callers.

    This is for inner loops, where passing the tuples of arrays would cost more than the work of the function.
    """
    return cast(F, numba.njit(function, forceinline=True, **HELPER_OPTIONS))


def expanded(function: F) -> F:
    """Decorate a large helper that is called in one place. numba expands the call before it compiles the caller.

    numba optimises a helper again as a part of each function above it, so each level of calls slows the first run.
    """
    return cast(F, numba.njit(function, inline="always", **HELPER_OPTIONS))


def vectorised(function: F) -> F:
    """Decorate a helper whose floating-point sums may be reordered, so that its loops can use vector instructions.

    Its results can differ between processors in the last digits, so no bound may rest on them directly.
    """
    return cast(F, numba.njit(function, fastmath=True, **HELPER_OPTIONS))


@inlined
def as_index(number: int) -> int:
    """Return a number from 0 to 2**32 - 1 as an int64 that the compiler knows not to be negative.

    numba treats a negative index as Python does. Inner loops call this to save the test for one.
    """
    return as_int64(np.uint32(number))
