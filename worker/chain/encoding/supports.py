"""What a chain makes of a solution: the backers of each winner, and a score."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from worker.chain.encoding.accounts import ACCOUNT_SIZE
from worker.chain.encoding.snapshot import PagedSnapshot
from worker.chain.substrate.scale import Reader, decode, u128, vector
from worker.model import Score

MAX_SCORE_PART = 2**128 - 1

Backing = Mapping[int, Sequence[tuple[int, int]]]
"""For each winner its (voter, amount) pairs, all numbered as in the snapshot's election."""


class Support(NamedTuple):
    """A winner as stored, with its (account, amount) pairs."""

    winner: bytes
    total: int
    backers: Sequence[tuple[bytes, int]]


def score_of(totals: Iterable[int]) -> Score:
    """The score that a chain gives to its winners' totals."""
    amounts = list(totals)
    least = min(amounts, default=MAX_SCORE_PART)
    return capped(Score(least, sum(amounts), sum(amount * amount for amount in amounts)))


def capped(score: Score) -> Score:
    """A score as a chain holds it: each part stops at 128 bits, which the squares can reach."""
    return Score(*(min(part, MAX_SCORE_PART) for part in score))


def supports_of(backing: Backing, snapshot: PagedSnapshot) -> list[Support]:
    """Name the winners and backers by account. A chain lists its winners in the order of their accounts."""
    return sorted(
        Support(
            snapshot.targets[winner],
            sum(amount for _, amount in backers),
            [(snapshot.voters[voter], amount) for voter, amount in backers],
        )
        for winner, backers in backing.items()
    )


def encode_score(score: Score) -> bytes:
    return b"".join(map(u128, score))


def read_score(reader: Reader) -> Score:
    return Score(reader.uint(16), reader.uint(16), reader.uint(16))


def decode_score(data: bytes) -> Score:
    return decode(data, read_score, "score")


def encode_supports(supports: Iterable[Support]) -> bytes:
    return vector(
        winner + u128(total) + vector(backer + u128(amount) for backer, amount in backers)
        for winner, total, backers in supports
    )


def read_supports(reader: Reader, account_size: int = ACCOUNT_SIZE) -> list[Support]:
    def read_amount(reader: Reader) -> tuple[bytes, int]:
        return reader.take(account_size), reader.uint(16)

    return reader.vector(lambda reader: Support(*read_amount(reader), reader.vector(read_amount)))


def decode_supports(data: bytes, account_size: int = ACCOUNT_SIZE) -> list[Support]:
    return decode(data, lambda reader: read_supports(reader, account_size), "supports")
