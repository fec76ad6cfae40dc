"""The election at any block, for people to look at: stored by the chain, or built as it would be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain

from worker.chain import encoding
from worker.chain.inspection.building import Stakers, build_stakers
from worker.chain.inspection.staking import Staking
from worker.chain.inspection.vote_scale import scale_of_voters
from worker.chain.pallets import ON_ASSET_HUB, Adapter, find_adapter
from worker.chain.rounds import SnapshotBounds
from worker.chain.substrate.client import Block
from worker.errors import WorkerError
from worker.formats import Snapshot, address_of

STORED, BUILT = "Snapshot", "Staking"


@dataclass(frozen=True)
class ChainElection:
    """One election twice: as a file would hold it, and in `paged` with its accounts' bytes and its pages."""

    snapshot: Snapshot
    paged: encoding.PagedSnapshot


async def election_at(block: Block, voter_limit: int | None = None) -> ChainElection:
    """The election that a block holds, or else the one that its staking storage would give.

    `voter_limit` stands in where a snapshot must be built and the runtime does not publish its own.
    """
    adapter = find_adapter(block.runtime)
    round = (await adapter.stage(block)).round if adapter else None
    stored = await adapter.snapshot(block, round) if adapter and round is not None else None
    bounds = _bounds(block, adapter)
    if stored:
        targets, pages = stored.unpack()
        scale = await scale_of_voters(block, chain.from_iterable(pages))
        stakers = Stakers(targets, pages, stored.seats, scale.planck_per_vote, [*scale.remarks])
    else:
        bounds = bounds._replace(page_size=bounds.page_size or voter_limit)
        stakers = await _build(block, adapter, bounds)
    paged = encoding.PagedSnapshot.from_pages(stakers.targets, stakers.pages)
    snapshot = replace(
        _with_addresses(paged, stakers.pages, block.ss58_format),
        token=(await block.chain.token()).scaled(stakers.planck_per_vote),
        seats=stakers.seats or None,
        block_number=block.number,
        round=round,
        data_source=STORED if stored else BUILT,
        voter_limit=bounds.voters,
        candidate_limit=bounds.candidates,
        vote_limit=bounds.votes,
        warnings=tuple(stakers.remarks),
    )
    return ChainElection(snapshot, replace(paged, election=snapshot.election))


def _bounds(block: Block, adapter: Adapter | None) -> SnapshotBounds:
    """The bounds of the election pallet. Without one, only the longest ballot may be known."""
    if adapter:
        return adapter.bounds(block.runtime)
    staking = Staking.find(block)
    return SnapshotBounds(votes=staking.most_votes if staking else None)


async def _build(block: Block, adapter: Adapter | None, bounds: SnapshotBounds) -> Stakers:
    staking = Staking.find(block)
    stakers = await build_stakers(staking, bounds) if staking else None
    lack = (
        f"block {block.number} has no complete snapshot"
        if adapter
        else "the runtime has no election pallet that we know"
    )
    obstacle = await adapter.signed_obstacle(block) if adapter else None
    if stakers is None or not stakers.targets:
        missing = "no staking storage" if stakers is None else "no validator in staking storage"
        hint = obstacle if adapter else ON_ASSET_HUB
        raise WorkerError(f"{lack}, and {missing} to build one from" + (f"; {hint}" if hint else ""))
    origin = f"{lack}, so this snapshot was built from staking storage by the standard pallet's rules"
    return stakers._replace(remarks=[origin, *stakers.remarks, *filter(None, [obstacle])])


def _with_addresses(
    paged: encoding.PagedSnapshot, pages: Sequence[Sequence[encoding.Voter]], prefix: int
) -> Snapshot:
    """The election under the names that people use, with the votes for accounts that are no candidates."""
    address = cache(partial(address_of, prefix=prefix))

    def renamed(accounts: Sequence[bytes], names: Sequence[str]) -> tuple[str, ...]:
        """The addresses, each with the mark that tells the entries of a repeated account apart."""
        pairs = zip(accounts, names, strict=True)
        return tuple(
            address(account) + name.removeprefix(encoding.account_hex(account)) for account, name in pairs
        )

    election = replace(
        paged.election,
        candidates=renamed(paged.targets, paged.election.candidates),
        voters=renamed(paged.voters, paged.election.voters),
    )
    standing = set(paged.targets)
    strays = {
        name: [address(target) for target in dict.fromkeys(voter.targets) if target not in standing]
        for name, voter in zip(election.voters, chain.from_iterable(pages), strict=True)
        if not standing.issuperset(voter.targets)
    }
    return Snapshot(election, stray_votes=strays)
