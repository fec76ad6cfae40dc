"""Solution pages: one list of rows for each number of targets that a voter splits its stake over.

A row holds the voter, a ratio for each target but the last, and the last target, which gets the rest.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial

from worker.chain.substrate.scale import CodecError, Reader, compact, decode, uint, vector
from worker.model import Row


@dataclass(frozen=True)
class Layout:
    """A runtime's solution type. Sizes are in bytes; `accuracy` is the ratio that means everything."""

    votes: int
    voter_size: int = 4
    target_size: int = 2
    accuracy: int = 65535
    compact: bool = True

    @property
    def ratio_size(self) -> int:
        return next(size for size in (1, 2, 4, 8, 16) if self.accuracy < 1 << 8 * size)

    @property
    def empty_page(self) -> bytes:
        return bytes(self.votes)


def encode_pages(rows: Iterable[Row], page_starts: Sequence[int], layout: Layout) -> dict[int, bytes]:
    """Encode rows whose voters are numbered over the whole election. Pages without rows are left out."""
    pages: dict[int, list[Row]] = {}
    for voter, edges in rows:
        page = bisect_right(page_starts, voter) - 1
        pages.setdefault(page, []).append((voter - page_starts[page], edges))
    return {page: encode_page(pages[page], layout) for page in sorted(pages)}


def encode_page(rows: Iterable[Row], layout: Layout) -> bytes:
    """Encode rows whose voters are numbered within the page. Edges keep their order, as it breaks ties."""
    voter_bytes, target_bytes, ratio_bytes = (
        _writer(size, layout.compact) for size in (layout.voter_size, layout.target_size, layout.ratio_size)
    )
    by_width: list[list[bytes]] = [[] for _ in range(layout.votes)]
    for voter, edges in rows:
        _check_row(voter, edges, layout)
        pairs = [target_bytes(target) + ratio_bytes(ratio) for target, ratio in edges[:-1]]
        by_width[len(pairs)].append(voter_bytes(voter) + b"".join(pairs) + target_bytes(edges[-1][0]))
    return b"".join(map(vector, by_width))


def _check_row(voter: int, edges: Sequence[tuple[int, int]], layout: Layout) -> None:
    if not 1 <= len(edges) <= layout.votes:
        raise CodecError(f"voter {voter} has {len(edges)} targets, and the chain takes 1 to {layout.votes}")
    if sum(ratio for _, ratio in edges) != layout.accuracy or edges[-1][1] < 0:
        raise CodecError(f"the ratios of voter {voter} do not add up to {layout.accuracy}")


def _writer(size: int, is_compact: bool) -> Callable[[int], bytes]:
    @cache
    def write(value: int) -> bytes:
        fixed = uint(value, size)  # A compact integer must fit its type too.
        return compact(value) if is_compact else fixed

    return write


def decode_page(data: bytes, layout: Layout) -> list[Row]:
    return decode(data, partial(read_page, layout=layout), "solution page")


def read_page(reader: Reader, layout: Layout) -> list[Row]:
    """Read a page inside a larger value. Whether the rows make sense is for the chain's rule to say.

    In particular, the last ratio of a row is 0 or less if the others leave nothing for it.
    """
    number = reader.compact if layout.compact else reader.uint
    target_size, ratio_size = layout.target_size, layout.ratio_size
    rows: list[Row] = []
    for width in range(1, layout.votes + 1):
        for _ in range(reader.count(2 * width)):
            voter = number(layout.voter_size)
            edges = [(number(target_size), number(ratio_size)) for _ in range(width - 1)]
            rest = layout.accuracy - sum(ratio for _, ratio in edges)
            rows.append((voter, (*edges, (number(target_size), rest))))
    return rows


def take_page(reader: Reader, layout: Layout) -> bytes:
    """The bytes of a page inside a larger value, such as a call or a stored submission."""
    start = reader.position
    read_page(reader, layout)
    return reader.data[start : reader.position]
