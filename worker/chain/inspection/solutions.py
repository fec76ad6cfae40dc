"""Other people's solutions: the one that a chain has queued, and those that wait in its signed queue."""

from dataclasses import replace
from typing import NamedTuple

from worker.chain.feasibility import InfeasibleError
from worker.chain.findings import Finding
from worker.chain.inspection.election import ChainElection
from worker.chain.pallets import adapter_for
from worker.chain.rounds import Entry
from worker.chain.substrate.client import Block
from worker.chain.substrate.scale import CodecError
from worker.formats import address_of
from worker.model import Score, Solution


class ChainSolution(NamedTuple):
    """A solution on chain: who sent it, the score that is on record, and then the parts of our `Finding`."""

    submitter: str | None
    claimed: Score
    solution: Solution | None = None
    score: Score | None = None
    failure: str | None = None


async def read_queued(block: Block, election: ChainElection) -> ChainSolution | None:
    """The solution that the chain holds for this round."""
    adapter = adapter_for(block.runtime)
    round = (await adapter.stage(block)).round
    claimed = (await adapter.scores_to_beat(block, round)).queued
    if claimed is None:
        return None
    return ChainSolution(None, claimed, *await adapter.examine_queued(block, round, election.paged))


async def read_submissions(block: Block, election: ChainElection) -> list[ChainSolution]:
    """The signed queue, best claim first, each judged as the chain would judge it now."""
    adapter = adapter_for(block.runtime)
    round = (await adapter.stage(block)).round
    entries = await adapter.queue(block, round)
    if not entries:
        return []
    terms = await adapter.terms(block, election.snapshot.seats or 0)
    requirements = replace(terms.requirements, minimum=(await adapter.scores_to_beat(block, round)).minimum)

    async def examine(entry: Entry) -> Finding:
        try:
            if pages := await adapter.pages(block, round, entry):
                return await adapter.examine(block, round, entry, pages, election.paged, requirements)
        except (InfeasibleError, CodecError) as error:
            return Finding(failure=str(error))
        return Finding(failure="it has stored no page for this round")

    return [
        ChainSolution(address_of(entry.account, block.ss58_format), entry.score, *await examine(entry))
        for entry in reversed(entries)
    ]
