"""How kernels are compiled and cached."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from stprouter.model.limits import check_room
from stprouter.trees import COMPILING

check_room(330)  # for LLVM
import numba  # noqa: E402
from numba.core import event  # noqa: E402
from numba.core.caching import FunctionCache  # noqa: E402

F = TypeVar("F", bound=Callable[..., Any])

# numba notices a change in a kernel's own file, but not in the kernels that it calls. A digest of them all
# in the cache key keeps an update from running stale code.
DIGEST = hashlib.sha256(b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("*.py")))).hexdigest()
HELPER_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}

# A helper is compiled once for each width of integer that it is called with, so callers widen theirs.
wide = cast(Callable[[Any], int], np.int64)


class _Listener(event.Listener):
    def on_start(self, _: Any) -> None:
        COMPILING.append(True)

    def on_end(self, _: Any) -> None:
        COMPILING.pop()


event.register("numba:compile", _Listener())


class _LenientCache(FunctionCache):
    """A full disk or a damaged file costs a compilation, and no more."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            super().save_overload(*arguments)


def kernel(function: F) -> F:
    """Compile a function that Python calls. It runs without the GIL, and is cached where that is possible."""
    function.__qualname__ += "_" + DIGEST[:8]
    compiled = numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    with contextlib.suppress(RuntimeError, OSError):  # no folder is writable
        compiled._cache = _LenientCache(function)
    return cast(F, compiled)


def helper(function: F) -> F:
    """Compile a function that only kernels call, and that allocates nothing."""
    return cast(F, numba.njit(function, **HELPER_OPTIONS))


def inlined(function: F) -> F:
    """A helper for inner loops, where passing the tuples of arrays would cost more than the work."""
    return cast(F, numba.njit(function, forceinline=True, **HELPER_OPTIONS))
