"""The snapshot that a runtime would take now, built from its staking storage.

This follows `get_npos_voters` and `get_npos_targets`, which pallet-staking and pallet-staking-async share.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

from worker.chain.encoding import Voter
from worker.chain.encoding.accounts import ACCOUNT_SIZE
from worker.chain.substrate.client import Block
from worker.model import MAX_STAKE

STAKING = "Staking"
VOTER_LISTS, TARGET_LISTS = ("VoterList", "BagsList"), ("TargetList",)
VALUES_PER_REQUEST = 500
LOOKS_PER_VOTER = 2
"""To fill a page, a runtime looks at no more than this many accounts for each place on it."""


class Bounds(NamedTuple):
    """How much of the staking storage goes into a snapshot."""

    pages: int
    page_size: int
    targets: int | None
    votes: int | None


class Stakers(NamedTuple):
    """`pages` has page 0 first. One unit of a voter's stake is `planck_per_vote` of the token's."""

    targets: list[bytes]
    pages: list[list[Voter]]
    planck_per_vote: int


async def read_stakers(block: Block, bounds: Bounds) -> Stakers:
    validators = await _accounts_in(block, STAKING, "Validators")
    scores = await _bags_list(block, VOTER_LISTS)
    order = [*scores] if scores is not None else validators + await _accounts_in(block, STAKING, "Nominators")
    within_reach = order[: LOOKS_PER_VOTER * bounds.pages * bounds.page_size]
    bonds = await _active_bonds(block, within_reach)
    nominations = await _values(block, STAKING, "Nominators", within_reach)
    divisor = _planck_per_vote(await block.get("Balances", "TotalIssuance"), bonds, scores or {})
    standing = set(validators)

    def voter(account: bytes) -> Voter | None:
        stake = min(bonds.get(account, 0) // divisor, MAX_STAKE)
        targets = nominations[account]["targets"] if account in nominations else None
        if targets is None or (bounds.votes is not None and len(targets) > bounds.votes):
            targets = [account] if account in standing else []  # The runtime cannot decode too long a ballot.
        return Voter(account, stake, targets) if stake and targets else None

    pages = list(_fill_pages([*map(voter, within_reach)], bounds.pages, bounds.page_size))
    ranked = await _bags_list(block, TARGET_LISTS)
    targets = validators if ranked is None else [account for account in ranked if account in standing]
    return Stakers(targets[: bounds.targets], pages[::-1], divisor)


def _fill_pages(voters: Sequence[Voter | None], pages: int, page_size: int) -> Iterator[list[Voter]]:
    """None is an account that has no vote. Each page goes on from the last voter that was taken."""
    start = 0
    for _ in range(pages):
        looked_at = enumerate(voters[start : start + LOOKS_PER_VOTER * page_size], start)
        taken = [(place, voter) for place, voter in looked_at if voter is not None][:page_size]
        start = taken[-1][0] + 1 if taken else start
        yield [voter for _, voter in taken]


def _planck_per_vote(issuance: int, bonds: Mapping[bytes, int], scores: Mapping[bytes, int]) -> int:
    """When the issuance passes 64 bits, some runtimes scale all votes down and others cap each.

    The metadata does not tell which, but the voter list holds each vote as it was last computed.
    """
    scaled = max(1, issuance // MAX_STAKE)

    def agreements(divisor: int) -> int:
        return sum(scores.get(account) == min(bond // divisor, MAX_STAKE) for account, bond in bonds.items())

    return max((scaled, 1), key=agreements)


async def _active_bonds(block: Block, stashes: Sequence[bytes]) -> dict[bytes, int]:
    """A ledger is kept under its controller, and must name the stash in return.

    Runtimes began to check that in 2024, about when they gained the call that repairs such a ledger.
    """
    is_lenient = not block.runtime.has(STAKING, "restore_ledger")
    controllers = await _values(block, STAKING, "Bonded", stashes)
    ledgers = await _values(block, STAKING, "Ledger", [*controllers.values()])
    return {
        stash: ledgers[controller]["active"]
        for stash, controller in controllers.items()
        if controller in ledgers and (is_lenient or ledgers[controller]["stash"] == stash)
    }


async def _bags_list(block: Block, names: Sequence[str]) -> dict[bytes, int] | None:
    """Each account's score, in the list's order: the highest bag first, and within a bag by arrival."""
    pallet = next((name for name in names if block.runtime.has(name, "ListBags")), None)
    if pallet is None:
        return None
    highest = 256 ** block.runtime.types.width(block.runtime.item(pallet, "ListBags").key or 0) - 1
    thresholds = sorted({*block.runtime.constant(pallet, "BagThresholds"), highest}, reverse=True)
    bags = await _values(block, pallet, "ListBags", thresholds)
    nodes = await _values(block, pallet, "ListNodes", await _accounts_in(block, pallet, "ListNodes"))
    return dict(chain.from_iterable(_walk(bag["head"], nodes) for bag in bags.values()))


def _walk(account: bytes | None, nodes: dict[bytes, Any]) -> Iterator[tuple[bytes, int]]:
    """Each node is used up, so that a damaged list cannot lead in a circle."""
    while account is not None and (node := nodes.pop(account, None)):
        yield account, node.get("score", 0)
        account = node["next"]


async def _accounts_in(block: Block, pallet: str, item: str) -> list[bytes]:
    """The accounts of a map, in the order of their hashed keys, which is how a runtime iterates."""
    return [key[-ACCOUNT_SIZE:] for key in await block.keys(pallet, item)]


async def _values(block: Block, pallet: str, item: str, keys: Sequence[int | bytes]) -> dict[Any, Any]:
    """The values that a map has for some keys, in their order."""
    runtime = block.runtime
    values: dict[Any, Any] = {}
    for start in range(0, len(keys), VALUES_PER_REQUEST):
        batch = keys[start : start + VALUES_PER_REQUEST]
        stored = await block.read_many([runtime.key(pallet, item, key) for key in batch])
        values |= {
            key: runtime.value(pallet, item, data) for key, data in zip(batch, stored, strict=True) if data
        }
    return values
