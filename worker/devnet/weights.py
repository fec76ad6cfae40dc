"""What calls weigh, and how much weight and length a block has room for."""

from collections.abc import Iterable
from typing import NamedTuple, Self


class Weight(NamedTuple):
    """The cost of a call: picoseconds of execution, and bytes of state that prove it."""

    ref_time: int
    proof_size: int = 0

    @classmethod
    def total(cls, weights: Iterable["Weight"]) -> Self:
        return cls(*map(sum, zip(cls(0), *weights, strict=True)))

    def fits(self, limit: "Weight") -> bool:
        return self.ref_time <= limit.ref_time and self.proof_size <= limit.proof_size


CALL_WEIGHT = Weight(10**9)
"""Of a call that has no weight of its own."""

BLOCK_WEIGHT = Weight(2 * 10**12, 10 * 2**20)
NORMAL_WEIGHT = Weight(15 * 10**11, 17 * 2**19)
"""The share of a block that signed transactions may fill."""
TRANSACTION_WEIGHT = Weight(148 * 10**10, 8 * 2**20)
"""The most that one of them may weigh."""

BLOCK_LENGTH = 5 * 2**20
NORMAL_LENGTH = BLOCK_LENGTH * 3 // 4
