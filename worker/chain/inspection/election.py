"""The election at any block, for people to look at: stored by the chain, or built as it would be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain

from worker.chain import encoding, feasibility
from worker.chain.inspection.staking import STAKING, Bounds, read_stakers
from worker.chain.pallets import Adapter, adapter_for
from worker.chain.pallets.multi_block import MultiBlock
from worker.chain.rounds import Terms
from worker.chain.substrate.client import Block
from worker.errors import WorkerError
from worker.formats import Snapshot, ss58_encode

STORED, BUILT = "Snapshot", "Staking"
USUAL_VOTER_LIMIT = 22_500


@dataclass(frozen=True)
class ChainElection:
    """`snapshot` names accounts in SS58, and `paged` has the same election under the same numbers."""

    snapshot: Snapshot
    paged: encoding.PagedSnapshot
    terms: Terms
    adapter: Adapter
    round: int

    @property
    def requirements(self) -> feasibility.Requirements:
        return self.terms.requirements

    @property
    def layout(self) -> encoding.Layout | None:
        """None on a pallet that takes exact weights."""
        return self.terms.layout


@dataclass(frozen=True)
class Limits:
    """What a pallet allows at a block. None is no limit, or one that the runtime does not publish."""

    terms: Terms
    pages: int
    page_size: int | None
    candidates: int | None

    @property
    def voters(self) -> int | None:
        return self.page_size and self.pages * self.page_size

    @property
    def votes(self) -> int | None:
        return self.terms.layout.votes if self.terms.layout else None


async def read_limits(block: Block, adapter: Adapter, round: int) -> Limits:
    """Outside an election, the seats are those that staking would ask for, or 0 if there is no staking."""
    pallet = adapter.pallet if isinstance(adapter, MultiBlock) else adapter.signed_pallet
    constant = partial(block.runtime.constant, pallet)
    seats = await block.get(pallet, "DesiredTargets", round)
    terms = await adapter.terms(block, seats or 0)
    if seats is None and block.runtime.has(STAKING, "ValidatorCount"):
        seats = await block.get(STAKING, "ValidatorCount")
    minimum = (await adapter.scores_to_beat(block, round)).minimum
    return Limits(
        replace(terms, requirements=replace(terms.requirements, winners=seats or 0, minimum=minimum)),
        pages=constant("Pages") or 1,
        page_size=constant("VoterSnapshotPerBlock") or constant("MaxElectingVoters"),
        candidates=constant("TargetSnapshotPerBlock") or constant("MaxElectableTargets"),
    )


async def election_at(block: Block, voter_limit: int | None = None) -> ChainElection:
    """`voter_limit` stands in where a snapshot must be built and the runtime does not publish its own."""
    adapter = adapter_for(block.runtime)
    round = (await adapter.stage(block)).round
    limits = await read_limits(block, adapter, round)
    seats = limits.terms.requirements.winners
    warnings: list[str] = []
    if stored := await adapter.snapshot(block, round):
        targets, pages = stored.unpack()
    else:
        limits = replace(limits, page_size=limits.page_size or voter_limit)
        targets, pages, warnings = await _build(block, limits)
        seats = seats if adapter.paged else min(seats, len(targets))
    paged = encoding.PagedSnapshot.from_pages(targets, pages)
    snapshot = replace(
        _in_ss58(paged, pages, block.ss58_format),
        token=await block.chain.token(),
        seats=seats or None,
        block_number=block.number,
        round=round,
        data_source=STORED if stored else BUILT,
        voter_limit=limits.voters,
        candidate_limit=limits.candidates,
        vote_limit=limits.votes,
        warnings=tuple(warnings),
    )
    terms = replace(limits.terms, requirements=replace(limits.terms.requirements, winners=seats))
    return ChainElection(snapshot, paged, terms, adapter, round)


async def _build(block: Block, limits: Limits) -> tuple[list[bytes], list[list[encoding.Voter]], list[str]]:
    """The targets, the pages of voters, and what the user should know about them."""
    if not block.runtime.has(STAKING, "Validators"):
        raise WorkerError(
            f"block {block.number} has no complete snapshot, and no staking storage to build one"
        )
    bounds = Bounds(limits.pages, limits.page_size or USUAL_VOTER_LIMIT, limits.candidates, limits.votes)
    targets, pages, planck_per_vote = await read_stakers(block, bounds)
    warnings = [f"block {block.number} has no complete snapshot, so this one was built from staking storage"]
    if limits.page_size is None:
        warnings.append(
            f"the runtime does not publish its limit on voters: {USUAL_VOTER_LIMIT:,} was assumed"
        )
    if planck_per_vote > 1:
        warnings.append(
            f"the runtime scales stakes down: each unit here stands for {planck_per_vote:,} planck"
        )
    return targets, pages, warnings


def _in_ss58(
    paged: encoding.PagedSnapshot, pages: Sequence[Sequence[encoding.Voter]], prefix: int
) -> Snapshot:
    address = cache(partial(ss58_encode, prefix=prefix))

    def renamed(accounts: Sequence[bytes], names: Sequence[str]) -> tuple[str, ...]:
        """Keeps the mark that tells the two entries of a repeated account apart."""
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
