"""How many planck one vote stands for.

A vote has 64 bits. When the issuance passes that, most runtimes divide every bond by issuance // (2^64 - 1),
and some cap each bond instead. Metadata does not tell which, so votes are held against their bonds.
"""

import asyncio
from collections.abc import Iterable, Mapping
from itertools import chain, islice
from statistics import median
from typing import NamedTuple

from worker.chain.encoding import Voter
from worker.chain.inspection.bags import stored_scores
from worker.chain.inspection.maps import listed_accounts
from worker.chain.inspection.staking import Staking
from worker.chain.pallets import find_adapter
from worker.chain.substrate.client import Block
from worker.chain.substrate.rpc import RefusalError
from worker.model import MAX_STAKE

VOTES_SAMPLED = 200
MOST_DRIFT = 4
"""A stored vote may be years old, and both its bond and the issuance have grown since, but not this much."""


class VoteScale(NamedTuple):
    """The planck in one vote, and what the user should know about that figure."""

    planck_per_vote: int = 1
    remarks: tuple[str, ...] = ()


async def vote_scale_at(block: Block) -> VoteScale:
    """The scale at a block, for a caller that has read neither its snapshot nor its voter list."""
    if await _by_issuance(block) == 1:
        return VoteScale()
    staking, adapter = Staking.find(block), find_adapter(block.runtime)
    validators = await listed_accounts(block, staking.pallet, "Validators") if staking else []
    if votes := await stored_scores(block, validators[:VOTES_SAMPLED]):
        return await scale_of_votes(block, votes)
    try:
        stored = await adapter.snapshot(block, (await adapter.stage(block)).round) if adapter else None
    except RefusalError:  # The snapshot is too large for the node, and the caller may not need it.
        stored = None
    pages = (await asyncio.to_thread(stored.unpack))[1] if stored else []
    return await scale_of_voters(block, chain.from_iterable(pages))


async def scale_of_voters(block: Block, voters: Iterable[Voter]) -> VoteScale:
    """The scale of a stored snapshot's voters."""
    return await scale_of_votes(block, {voter.account: voter.stake for voter in voters})


async def scale_of_votes(block: Block, votes: Mapping[bytes, int]) -> VoteScale:
    """The scale of the votes that the runtime has computed for some accounts."""
    by_issuance = await _by_issuance(block)
    if by_issuance == 1:
        return VoteScale()
    staking = Staking.find(block)
    bonds = await staking.active_bonds(islice(filter(votes.get, votes), VOTES_SAMPLED)) if staking else {}
    ratios = [1 if votes[who] == MAX_STAKE else bond / votes[who] for who, bond in bonds.items() if bond]
    if not ratios:
        return _scaled(by_issuance, "as the issuance suggests; no stored vote confirms it")
    measured = median(ratios)
    usual = by_issuance if measured**2 > by_issuance else 1
    if measured > usual * MOST_DRIFT or (usual > 1 and measured < usual / MOST_DRIFT):
        return _scaled(round(measured), "by a rule of its own that was measured from its stored votes")
    return VoteScale(usual)


def _scaled(factor: int, basis: str) -> VoteScale:
    return VoteScale(factor, (f"the runtime is taken to count one vote for {factor:,} planck, {basis}",))


async def _by_issuance(block: Block) -> int:
    """The usual divisor, from the native token's issuance. Pallets of several assets keep theirs in a map."""
    runtime = block.runtime
    for pallet in runtime.pallets_with("TotalIssuance"):
        if runtime.item(pallet, "TotalIssuance").key is None:
            return max(1, int(await block.get(pallet, "TotalIssuance") or 0) // MAX_STAKE)
    return 1
