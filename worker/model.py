"""The data that every part shares: an election, a solution to it, and a score.

Voters and candidates are numbered by their position in the election. That is also how a chain numbers
them, so nobody is dropped or reordered here, not even a voter without stake.
"""

import operator
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from worker.errors import InputError

MAX_STAKE = 2**64 - 1
MAX_SEED = 2**32 - 1
MINER_SWEEPS = 10
"""The balancing sweeps with which the staking miner follows sequential Phragmén."""

Row = tuple[int, tuple[tuple[int, int], ...]]
"""A voter's split as real chains take it: (voter, ((candidate, parts of the whole stake), ...))."""


class Rule(StrEnum):
    """The election rules of the paper."""

    PHRAGMMS = "phragmms"
    SEQ_PHRAGMEN = "seq-phragmen"
    MMS = "mms"
    LAZY_MMS = "lazy-mms"

    @classmethod
    def parse(cls, name: str) -> Self:
        """A rule by its name. The staking miner has also spelled them `SeqPhragmen` and `phrag-mms`."""
        for rule in cls:
            if rule.replace("-", "") == re.sub("[-_]", "", name).lower().replace("é", "e"):
                return rule
        raise InputError(f"the rule {name[:40]!r} is not one of {', '.join(cls)}")


@dataclass(frozen=True, eq=False)
class Election:
    """Candidates, and voters with a stake and a ballot each. Build one with `from_ballots`.

    The ballot of voter `n` is `votes[offsets[n]:offsets[n + 1]]`: distinct candidate numbers, ascending.
    """

    candidates: tuple[str, ...]
    voters: tuple[str, ...]
    stakes: NDArray[np.uint64]
    offsets: NDArray[np.int64]
    votes: NDArray[np.int32]

    @classmethod
    def from_ballots(
        cls, candidates: Iterable[str], ballots: Iterable[tuple[str, int, Iterable[str]]]
    ) -> Self:
        """Build an election from (account, stake, targets), dropping repeated and non-candidate targets."""
        try:
            return cls._of_ballots(tuple(candidates), ballots)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(
                f"expected accounts, and ballots as (account, stake, targets): {error}"
            ) from error

    @classmethod
    def _of_ballots(cls, names: tuple[str, ...], ballots: Iterable[tuple[str, int, Iterable[str]]]) -> Self:
        _refuse_repeats("candidate", names)
        number = {name: index for index, name in enumerate(names)}
        voters, stakes, offsets = [], [], [0]
        votes: list[int] = []
        for account, stake, targets in ballots:
            if not isinstance(stake, int | np.integer) or not 0 <= stake <= MAX_STAKE:
                raise InputError(f"voter {account!r} has stake {stake!r}: not an integer from 0 to 2^64-1")
            if isinstance(targets, str) and len(targets) > 1 and targets in number:
                raise InputError(f"voter {account!r} needs a list of targets: [{targets!r}]")
            voters.append(account)
            stakes.append(stake)
            votes += sorted({number[target] for target in targets if target in number})
            offsets.append(len(votes))
        _refuse_repeats("voter", voters)
        return cls(
            names,
            tuple(voters),
            np.array(stakes, np.uint64),
            np.array(offsets, np.int64),
            np.array(votes, np.int32),
        )

    @property
    def total_stake(self) -> int:
        """The stake of all voters. It can pass 2^64, so it is not summed in numpy."""
        return sum(self.stakes.tolist())

    def ballot(self, voter: int) -> list[int]:
        """The candidates that a voter approves of."""
        approved: list[int] = self.votes[self.offsets[voter] : self.offsets[voter + 1]].tolist()
        return approved

    def ballots(self) -> Iterator[tuple[str, int, list[str]]]:
        """Every voter as (account, stake, targets), the form that `from_ballots` takes."""
        for voter, (account, stake) in enumerate(zip(self.voters, self.stakes.tolist(), strict=True)):
            yield account, stake, [self.candidates[candidate] for candidate in self.ballot(voter)]


def _refuse_repeats(role: str, accounts: Sequence[str]) -> None:
    if len(set(accounts)) < len(accounts):
        account, _ = Counter(accounts).most_common(1)[0]
        raise InputError(f"{role} {account!r} is listed more than once")


class Score(NamedTuple):
    """The three figures by which a chain ranks solutions. Scores compare in its order: greater is better."""

    minimal_stake: int
    sum_stake: int
    sum_stake_squared: int

    @property
    def rank(self) -> tuple[int, int, int]:
        """Higher is better: the least support, then the total, then a smaller sum of squares."""
        return self.minimal_stake, self.sum_stake, -self.sum_stake_squared

    # A tuple has all four comparisons already, so `total_ordering` would replace none of them.
    def __lt__(self, other: tuple[int, ...]) -> bool:
        return self._compare(operator.lt, other)

    def __le__(self, other: tuple[int, ...]) -> bool:
        return self._compare(operator.le, other)

    def __gt__(self, other: tuple[int, ...]) -> bool:
        return self._compare(operator.gt, other)

    def __ge__(self, other: tuple[int, ...]) -> bool:
        return self._compare(operator.ge, other)

    def _compare(self, holds: Callable[[Any, Any], bool], other: object) -> bool:
        if not isinstance(other, tuple) or len(other) != len(self):
            raise TypeError(f"a score cannot be ranked against {other!r}")
        return holds(self.rank, Score(*other).rank)


@dataclass(frozen=True)
class Solution:
    """A committee, the support claimed for each member, and how each voter's stake is spread.

    `supports[i]` belongs to `winners[i]`, and `weights[voter][candidate]` is what one gives the other.
    Amounts are integers in units of 10^-decimals of the election's own unit: small stakes need
    fractions in order to balance. Nothing here is trusted until the verifier has checked it.
    """

    winners: tuple[int, ...]
    supports: tuple[int, ...]
    weights: Mapping[int, Mapping[int, int]]
    decimals: int = 0

    @property
    def scale(self) -> int:
        """The amount that stands for one unit of stake."""
        return int(10**self.decimals)

    @property
    def least_support(self) -> Fraction:
        """The maximin support objective, in the election's unit."""
        return Fraction(min(self.supports), self.scale)

    @property
    def attack_costs(self) -> list[Fraction]:
        """For r = 1, 2, ...: the least stake behind any r seats, which is the sum of the r least supports."""
        return [Fraction(cost, self.scale) for cost in accumulate(sorted(self.supports))]

    @property
    def score(self) -> Score:
        """The score of the claimed supports, each part rounded down to the election's unit."""
        return Score(
            min(self.supports) // self.scale,
            sum(self.supports) // self.scale,
            sum(support * support for support in self.supports) // self.scale**2,
        )
