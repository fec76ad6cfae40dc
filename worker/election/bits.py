"""Sets of small numbers, held as 64 bits to a word."""

import numba
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from worker.election.jit import inner_kernel

Bits = NDArray[np.uint64]
"""One set, or a matrix with a set in each row."""


def empty_bits(rows: int, size: int) -> Bits:
    """`rows` empty sets of numbers below `size`."""
    return np.zeros((rows, (size + 63) // 64), np.uint64)


@inner_kernel
def has_bit(bits: Bits, number: int) -> bool:
    """Whether a number is in a set."""
    return bool(bits[number >> 6] >> np.uint64(number & 63) & np.uint64(1))


@inner_kernel
def flip_bit(bits: Bits, number: int) -> None:
    """Add a number that is not in a set, or remove one that is."""
    bits[number >> 6] ^= np.uint64(1) << np.uint64(number & 63)


@inner_kernel
def pop_lowest(word: np.uint64, position: int) -> tuple[int, np.uint64]:
    """The lowest number in the word at this position of a set, and the word without it."""
    return 64 * position + np.int64(_trailing_zeros(word)), word & (word - np.uint64(1))  # type: ignore[return-value]


def _interpreted_trailing_zeros(word: np.uint64) -> int:
    return (int(word) & -int(word)).bit_length() - 1


_trailing_zeros = _interpreted_trailing_zeros if numba.config.DISABLE_JIT else trailing_zeros
