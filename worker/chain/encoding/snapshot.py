"""The voters and targets that a chain freezes for an election, as stored and as an `Election`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, repeat
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from worker.chain.encoding.accounts import ACCOUNT_SIZE, account_hex, account_id, read_accounts
from worker.chain.substrate.scale import Reader, decode, u64, vector
from worker.errors import InputError
from worker.model import Election


class Voter(NamedTuple):
    """A voter as stored. Its targets may repeat, and need not be candidates."""

    account: bytes
    stake: int
    targets: Sequence[bytes]


@dataclass(frozen=True)
class PagedSnapshot:
    """A decoded snapshot, as one election over all pages.

    Voter `i` of page `p` has the number `page_starts[p] + i`. `targets` and `voters` are the accounts,
    by number.
    """

    election: Election
    page_starts: tuple[int, ...]
    targets: Sequence[bytes]
    voters: Sequence[bytes]

    @classmethod
    def from_pages(cls, targets: Sequence[bytes], pages: Sequence[Sequence[Voter]]) -> Self:
        """Join the pages, page 0 first. The election names its accounts in 0x-hex."""
        voters = list(chain.from_iterable(pages))
        accounts = [voter.account for voter in voters]
        election = Election(
            tuple(_distinct_names(targets)),
            tuple(_distinct_names(accounts)),
            np.array([voter.stake for voter in voters], np.uint64),
            *_numbered_ballots(targets, voters),
        )
        return cls(election, (0, *accumulate(map(len, pages[:-1]))), targets, accounts)

    def page(self, page: int) -> range:
        """The numbers of a page's voters."""
        ends = (*self.page_starts[1:], len(self.voters))
        return range(self.page_starts[page], ends[page])


def _distinct_names(accounts: Iterable[bytes]) -> Iterator[str]:
    """A name for each account, numbered from its second time on.

    Pages are taken and judged one at a time, so a voter that is on two of them votes twice.
    """
    seen: dict[bytes, int] = {}
    for account in accounts:
        times = seen[account] = seen.get(account, 0) + 1
        yield account_hex(account) + (f"/{times}" if times > 1 else "")


def _numbered_ballots(
    targets: Sequence[bytes], voters: Sequence[Voter]
) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The offsets and votes that `Election.from_ballots` would give, in a third of its time."""
    number = {target: index for index, target in enumerate(targets)}
    named = chain.from_iterable(voter.targets for voter in voters)
    votes = np.fromiter(map(number.get, named, repeat(-1)), np.int64)
    owners = np.repeat(np.arange(len(voters)), [len(voter.targets) for voter in voters])
    edges = np.sort((owners << 32 | votes)[votes >= 0])
    edges = edges[np.diff(edges, prepend=-1) > 0]
    return np.searchsorted(edges >> 32, np.arange(len(voters) + 1)), edges.astype(np.int32)


def stored_form(election: Election, account_size: int = ACCOUNT_SIZE) -> tuple[list[bytes], list[Voter]]:
    """The targets and voters that a chain would store for an election, in the election's order."""
    targets = [account_id(name, account_size) for name in election.candidates]
    voters = [
        Voter(
            account_id(name, account_size),
            stake,
            [targets[candidate] for candidate in election.ballot(number)],
        )
        for number, (name, stake) in enumerate(zip(election.voters, election.stakes.tolist(), strict=True))
    ]
    if len(set(targets)) < len(targets) or len({voter.account for voter in voters}) < len(voters):
        raise InputError("the election lists one account twice, under different names")
    return targets, voters


def paginate(voters: Sequence[Voter], pages: int, page_size: int) -> list[list[Voter]]:
    """Fill pages as the multi-block pallet does: the largest voters on the last page, then downwards."""
    if len(voters) > pages * page_size:
        raise InputError(f"the election has {len(voters)} voters, and the chain takes {pages * page_size}")
    ordered = sorted(voters, key=lambda voter: -voter.stake)
    return [ordered[page * page_size : (page + 1) * page_size] for page in reversed(range(pages))]


def encode_targets(targets: Iterable[bytes]) -> bytes:
    return vector(targets)


def decode_targets(data: bytes, account_size: int = ACCOUNT_SIZE) -> list[bytes]:
    return decode(data, lambda reader: read_accounts(reader, account_size), "target snapshot")


def encode_voters(voters: Iterable[Voter]) -> bytes:
    return vector(voter.account + u64(voter.stake) + vector(voter.targets) for voter in voters)


def decode_voters(data: bytes, account_size: int = ACCOUNT_SIZE) -> list[Voter]:
    return decode(data, lambda reader: _read_voters(reader, account_size), "voter snapshot")


def encode_round_snapshot(targets: Iterable[bytes], voters: Iterable[Voter]) -> bytes:
    """Voters and targets in one value, as the multi-phase pallet keeps them."""
    return encode_voters(voters) + encode_targets(targets)


def decode_round_snapshot(data: bytes, account_size: int = ACCOUNT_SIZE) -> tuple[list[bytes], list[Voter]]:
    reader = Reader(data, "snapshot")
    voters, targets = _read_voters(reader, account_size), read_accounts(reader, account_size)
    reader.finish()
    return targets, voters


def _read_voters(reader: Reader, size: int) -> list[Voter]:
    return reader.vector(lambda reader: Voter(reader.take(size), reader.uint(8), read_accounts(reader, size)))
