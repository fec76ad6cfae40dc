"""How kernels are compiled, and the bit operations that they share."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from hashlib import sha256
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Offsets = NDArray[np.int64]
Positions = NDArray[np.uint32]
"""Indices that are never negative, which spares numba a test at every use."""
Flags = NDArray[np.bool_]
Bits = NDArray[np.uint64]
"""A set of small numbers, 64 to a word; or a matrix with one such set in each row."""


def kernel(function: Function) -> Function:
    """Compile a function. There is no fastmath, so that results repeat on every processor."""
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, without reference counting.

    Counting references to every array of a named tuple at every call would cost more than the work.
    """
    return _compile(function, _nrt=False, forceinline=True)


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


def empty_bits(rows: int, size: int) -> Bits:
    """`rows` empty sets of numbers below `size`."""
    return np.zeros((rows, (size + 63) // 64), np.uint64)


@inner_kernel
def bit(number: int) -> np.uint64:
    """The mask of a number within its word, which is word `number >> 6`."""
    return np.uint64(1) << np.uint64(number & 63)


def _lowest_bit(word: np.uint64) -> int:
    return (int(word) & -int(word)).bit_length() - 1


@inner_kernel
def _lowest_bit_compiled(word: np.uint64) -> int:
    return int(np.int64(trailing_zeros(word)))


lowest_bit = _lowest_bit if numba.config.DISABLE_JIT else _lowest_bit_compiled
"""The position of the lowest set bit of a word that is not zero."""
