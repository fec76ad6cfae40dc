"""SCALE, the byte format of Substrate chains: only the shapes that elections use."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from worker.errors import WorkerError

T = TypeVar("T")

LONGEST_COMPACT = 67
"""Bytes in the largest compact integer that the format can express."""


class CodecError(WorkerError):
    """Bytes are not what they should be, or a value does not fit its type."""


def uint(value: int, size: int) -> bytes:
    """An unsigned integer in `size` bytes."""
    try:
        return value.to_bytes(size, "little")
    except OverflowError:
        raise CodecError(f"{value} does not fit an unsigned integer of {8 * size} bits") from None


def u32(value: int) -> bytes:
    return uint(value, 4)


def u64(value: int) -> bytes:
    return uint(value, 8)


def u128(value: int) -> bytes:
    return uint(value, 16)


def compact(value: int) -> bytes:
    """An unsigned integer in as few bytes as it needs. The two low bits tell how many."""
    if value < 0 or value.bit_length() > 8 * LONGEST_COMPACT:
        raise CodecError("a compact integer lies between 0 and 2^536-1")
    if value < 1 << 6:
        return (value << 2).to_bytes(1, "little")
    if value < 1 << 14:
        return (value << 2 | 1).to_bytes(2, "little")
    if value < 1 << 30:
        return (value << 2 | 2).to_bytes(4, "little")
    size = (value.bit_length() + 7) // 8
    return bytes([(size - 4) << 2 | 3]) + value.to_bytes(size, "little")


def vector(items: Iterable[bytes]) -> bytes:
    """Items that are already encoded, behind their count."""
    encoded = list(items)
    return compact(len(encoded)) + b"".join(encoded)


def blob(data: bytes) -> bytes:
    """Bytes behind their length."""
    return compact(len(data)) + data


class Reader:
    """A cursor over bytes that nobody vouches for. `what` names them in errors."""

    def __init__(self, data: bytes, what: str = "value") -> None:
        self.data = data
        self.what = what
        self.position = 0

    @property
    def remaining(self) -> int:
        return len(self.data) - self.position

    def error(self, cause: str) -> CodecError:
        return CodecError(f"malformed {self.what} at byte {self.position} of {len(self.data)}: {cause}")

    def take(self, size: int) -> bytes:
        start, end = self.position, self.position + size
        if end > len(self.data):
            raise self.error("it ends too early")
        self.position = end
        return self.data[start:end]

    def uint(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def compact(self, size: int = 16) -> int:
        """A compact integer whose type has `size` bytes. Like a chain, refuse a padded one."""
        first = self.take(1)[0]
        mode, value = first & 3, first >> 2
        if mode == 0:
            return value
        if mode == 1:
            value, least = value | self.uint(1) << 6, 1 << 6
        elif mode == 2:
            value, least = value | self.uint(3) << 6, 1 << 14
        else:
            value, least = self.uint(value + 4), max(1 << 30, 1 << 8 * (value + 3))
        if value < least:
            raise self.error("a compact integer is not in its shortest form")
        if value >> 8 * size:
            raise self.error(f"an integer has more than {8 * size} bits")
        return value

    def count(self, least_size: int = 1) -> int:
        """The length of a list, refused at once if that many items cannot follow."""
        count = self.compact(4)
        if count * least_size > self.remaining:
            raise self.error(f"it ends too early for a list of {count} items")
        return count

    def vector(self, read_item: Callable[["Reader"], T]) -> list[T]:
        return [read_item(self) for _ in range(self.count())]

    def blob(self) -> bytes:
        return self.take(self.count())

    def flag(self) -> bool:
        """A boolean, or the byte that says whether an option holds a value."""
        value = self.uint(1)
        if value > 1:
            raise self.error(f"{value} is neither 0 nor 1")
        return bool(value)

    def finish(self) -> None:
        """Refuse bytes that are left over: they mean that the chain's type is not the one that was read."""
        if self.remaining:
            raise self.error(f"{self.remaining} bytes are left over")


def decode(data: bytes, read: Callable[[Reader], T], what: str) -> T:
    """Read one value that must fill `data` exactly."""
    reader = Reader(data, what)
    value = read(reader)
    reader.finish()
    return value
