"""Bags lists, which keep a chain's voters, and sometimes its candidates, roughly in order of stake."""

from collections.abc import Iterator, Sequence, Set
from itertools import chain
from typing import Any, NamedTuple

from worker.chain.inspection.maps import accounts_in, values_in
from worker.chain.substrate.client import Block

VOTE_BYTES = 8


class BagsList(NamedTuple):
    """A list's accounts in its order: the highest bag first, and within a bag by arrival.

    Each has the score that placed it, or 0 on runtimes that do not store one.
    """

    scores: dict[bytes, int]
    score_bytes: int


class Lists(NamedTuple):
    """The lists that order a snapshot. None where the runtime goes by its staking maps."""

    voters: BagsList | None
    targets: BagsList | None


async def read_lists(block: Block, validators: Set[bytes], nominators: Set[bytes]) -> Lists:
    """The two lists, told apart by whom they hold, since each runtime names them as it likes."""
    lists = [await _read_list(block, name) for name in _list_pallets(block)]

    def held(found: BagsList) -> tuple[int, int]:
        return len(nominators & found.scores.keys()), len(validators & found.scores.keys())

    of_votes = (found for found in lists if found.score_bytes == VOTE_BYTES and any(held(found)))
    voters = max(of_votes, key=held, default=None)
    others = (found for found in lists if found is not voters and not validators.isdisjoint(found.scores))
    return Lists(voters, next(others, None))


async def stored_scores(block: Block, accounts: Sequence[bytes]) -> dict[bytes, int]:
    """The votes that a voter list has on record for some accounts, without reading the whole list."""
    for pallet in _list_pallets(block):
        if _score_bytes(block, pallet) == VOTE_BYTES:
            nodes = await values_in(block, pallet, "ListNodes", accounts)
            if scores := {account: node["score"] for account, node in nodes.items() if node.get("score")}:
                return scores
    return {}


def _list_pallets(block: Block) -> list[str]:
    return block.runtime.pallets_with("ListBags", "ListNodes")


def _score_bytes(block: Block, pallet: str) -> int:
    """The width of a list's scores: a vote's in a list of voters, and a balance's in one of targets."""
    return block.runtime.types.width(block.runtime.item(pallet, "ListBags").key or 0)


async def _read_list(block: Block, pallet: str) -> BagsList:
    score_bytes = _score_bytes(block, pallet)
    thresholds = {*(block.runtime.constant(pallet, "BagThresholds") or ()), 256**score_bytes - 1}
    bags = await values_in(block, pallet, "ListBags", sorted(thresholds, reverse=True))
    nodes = await values_in(block, pallet, "ListNodes", await accounts_in(block, pallet, "ListNodes"))
    walks = (_walk(bag["head"], nodes) for bag in bags.values())
    return BagsList(dict(chain.from_iterable(walks)), score_bytes)


def _walk(account: bytes | None, nodes: dict[bytes, Any]) -> Iterator[tuple[bytes, int]]:
    """The accounts and scores of one bag. Each node is used up, so a damaged list cannot lead in a circle."""
    while account is not None and (node := nodes.pop(account, None)):
        yield account, node.get("score", 0)
        account = node["next"]
