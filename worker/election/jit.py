"""How kernels are compiled and cached, and the types of their arrays."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.resources import files
from importlib.resources.abc import Traversable
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import register_jitable
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Offsets = NDArray[np.int64]
Positions = NDArray[np.uint32]
"""Indices that are never negative, which spares numba a test at every use."""
Flags = NDArray[np.bool_]

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the code on disk.

    A kernel cannot allocate: its caller passes every array. Counting references to each array of a named
    tuple at each call would cost more than the work. There is no fastmath, so results repeat everywhere.
    """
    if numba.config.DISABLE_JIT:
        return function
    # numba renews a cached kernel when its own file changes, but not when a kernel that it calls does.
    function.__qualname__ += f"_{_source_digest()}"
    compiled = numba.njit(function, nogil=True, **_OPTIONS)
    with suppress(RuntimeError):  # No folder is writable, so every process compiles for itself.
        compiled._cache = _KernelCache(function)
    return cast(Function, compiled)


def inner_kernel(function: Function) -> Function:
    """Compile a function into each kernel that calls it. Called from Python, it runs as plain Python."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def view_kernel(function: Function) -> Function:
    """Paste a function that returns a slice into each kernel that calls it, as no kernel may return one."""
    return cast(Function, register_jitable(inline="always", _nrt=True)(function))


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """numba's cache on disk, for which a full disk or a damaged file only means compiling again."""

    def load_overload(self, signature: object, context: object) -> object:
        # The base class first sets up the compiler, which code that allocates nothing can run without.
        try:
            return self._load_overload(signature, context)
        except (OSError, EOFError, UnpicklingError):
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, code: object) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().save_overload(signature, code)


@cache
def _source_digest() -> str:
    return sha256(b"".join(sorted(_sources(files(__package__))))).hexdigest()[:8]


def _sources(folder: Traversable) -> Iterator[bytes]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _sources(entry)
        elif entry.name.endswith(".py"):
            yield entry.read_bytes()
