"""How kernels are compiled and cached, and the types of their arrays."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from hashlib import sha256
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Offsets = NDArray[np.int64]
Positions = NDArray[np.uint32]
"""Indices that are never negative, which spares numba a test at every use."""
Flags = NDArray[np.bool_]


def kernel(function: Function) -> Function:
    """Compile a function. There is no fastmath, so that results repeat on every processor."""
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, without reference counting.

    Counting references to every array of a named tuple at every call would cost more than the work.
    """
    return _compile(function, _nrt=False, forceinline=True)


def view_kernel(function: Function) -> Function:
    """Paste a function that returns a slice into each kernel that calls it, as no kernel may return one."""
    return cast(Function, register_jitable(inline="always", _nrt=True)(function))


def _compile(function: Function, **options: bool) -> Function:
    # numba renews a cached kernel when its own file changes, but not when a kernel that it calls does.
    function.__qualname__ += f"_{_source_digest()}"
    njit = partial(numba.njit, function, nogil=True, error_model="numpy", **options)
    try:
        return cast(Function, njit(cache=True))
    except RuntimeError:  # No folder is writable, so every process compiles for itself.
        return cast(Function, njit())


@cache
def _source_digest() -> str:
    return sha256(b"".join(sorted(_sources(files(__package__))))).hexdigest()[:8]


def _sources(folder: Traversable) -> Iterator[bytes]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _sources(entry)
        elif entry.name.endswith(".py"):
            yield entry.read_bytes()
