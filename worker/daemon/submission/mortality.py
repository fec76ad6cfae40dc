"""Chooses the blocks in which a transaction is valid.

A signature covers the hash of the block at which its era is born, so it is invalid on a fork without that
block. A solution's era is born at a block that holds its snapshot, and so it can meet no other snapshot. That
is why we need not wait for finality. Otherwise an early birth is better: fewer forks undo it.
"""

from collections.abc import Awaitable, Callable
from contextlib import suppress

from worker.chain.substrate.client import Block
from worker.chain.substrate.rpc import RefusalError
from worker.chain.substrate.signing import Era

PERIODS = 64, 32, 16, 8, 4
"""A period is a power of two, and at least 4."""


def eras_until(last: int, head: int, earliest: int) -> list[Era]:
    """Eras that are valid in the next block and end by block `last`, earliest birth first.

    The final one is born at the head. It alone may end after `last`, if that is under 3 blocks away.
    """

    def longest_from(birth: int) -> Era:
        return Era(birth, next((period for period in PERIODS if birth + period - 1 <= last), PERIODS[-1]))

    eras = {Era(last + 1 - period, period) for period in PERIODS} | {longest_from(earliest)}
    halfway = (head + last + 1) // 2
    usable = [era for era in eras if earliest <= era.birth < head and halfway <= era.last <= last]
    return [*sorted(usable), longest_from(head)]


async def anchor(
    head: Block,
    last: int,
    earliest: int = 0,
    holds_snapshot: Callable[[Block], Awaitable[bool]] | None = None,
) -> tuple[Era, str]:
    """The era of a transaction, and the hash of its first block. The head is known to hold the snapshot."""
    *older, from_head = eras_until(last, head.number, earliest)
    for era in older:
        with suppress(RefusalError):
            birth = await head.chain.at(era.birth)
            if holds_snapshot is None or await holds_snapshot(birth):
                return era, birth.hash
    return from_head, head.hash
