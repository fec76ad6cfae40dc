"""Other people's solutions: the one that a chain has queued, and those that wait in its signed queue."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from worker.chain import encoding, feasibility
from worker.chain.encoding import exact_weights
from worker.chain.inspection.election import ChainElection
from worker.chain.pallets.multi_block import MultiBlock
from worker.chain.pallets.verified import Verified
from worker.chain.rounds import Entry
from worker.chain.substrate.client import Block
from worker.chain.substrate.scale import CodecError, Reader
from worker.formats import ss58_encode
from worker.model import Score, Solution
from worker.verifier import verify


class ChainSolution(NamedTuple):
    """`claimed` is what the chain has on record, and `score` is what we make of the solution.

    `failure` says why the chain would refuse it. There is no `solution` if it cannot even be read.
    """

    submitter: str | None
    claimed: Score
    solution: Solution | None = None
    score: Score | None = None
    failure: str | None = None


async def read_queued(block: Block, election: ChainElection) -> ChainSolution | None:
    """The solution that the chain holds for this round. If governance set it, nothing has checked it."""
    adapter, round = election.adapter, election.round
    claimed = (await adapter.scores_to_beat(block, round)).queued
    if claimed is None:
        return None
    if isinstance(adapter, Verified):  # It keeps the committee and its supports, and not the weights.
        claim = await block.get(adapter.verifier_pallet, "QueuedClaim", round)
        winners, supports = zip(*claim["winners"], strict=True)
        solution = Solution(winners, supports, {}, claim["decimals"])
        return ChainSolution(None, claimed, solution, exact_weights.score_of(solution))
    try:
        backing = _numbered(await _queued_supports(block, election), election.paged)
    except KeyError as stranger:
        account = ss58_encode(stranger.args[0], block.ss58_format)
        return ChainSolution(None, claimed, failure=f"it names {account}, which is not in the snapshot")
    solution = _solution_of(backing)
    verdict = verify(election.snapshot.election, solution)
    failure = None if verdict.feasible else verdict.failures[0].message
    return ChainSolution(None, claimed, solution, encoding.score_of(solution.supports), failure)


async def read_submissions(block: Block, election: ChainElection) -> list[ChainSolution]:
    """The signed queue, best claim first, each judged as the chain would judge it now."""
    entries = await election.adapter.queue(block, election.round)
    return [await _read_submission(block, election, entry) for entry in reversed(entries)]


async def _read_submission(block: Block, election: ChainElection, entry: Entry) -> ChainSolution:
    found = ChainSolution(ss58_encode(entry.account, block.ss58_format), entry.score)
    adapter, round = election.adapter, election.round
    try:
        pages = await adapter.pages(block, round, entry)
        if not pages:
            return found._replace(failure="it has stored no page for this round")
        if election.layout is not None:
            return _judge_ratios(found, pages, election.layout, election)
        claim = await block.raw(adapter.signed_pallet, "SubmissionClaim", round, entry.account)
        return _judge_weights(
            found, exact_weights.decode_solution(claim or b"", pages, election.paged), election
        )
    except (feasibility.InfeasibleError, CodecError) as error:
        return found._replace(failure=str(error))


def _judge_ratios(
    found: ChainSolution, pages: Mapping[int, bytes], layout: encoding.Layout, election: ChainElection
) -> ChainSolution:
    """A solution under a false or too low claim is still worth looking at, so the claim comes last."""
    requirements = election.requirements
    score, backing = feasibility.judge(election.paged, pages, layout, replace(requirements, minimum=None))
    found = found._replace(solution=_solution_of(backing), score=score)
    try:
        feasibility.check_minimum(found.claimed, requirements)
        feasibility.conclude([backing], requirements, found.claimed)
    except feasibility.InfeasibleError as error:
        return found._replace(failure=str(error))
    return found


def _judge_weights(found: ChainSolution, claimed: Solution, election: ChainElection) -> ChainSolution:
    verdict = verify(election.snapshot.election, claimed, seats=election.requirements.winners)
    found = found._replace(failure=verdict.failures[0].message if verdict.failures else None)
    if not verdict.feasible:
        return found
    received = Counter[int]()
    for weights in claimed.weights.values():
        received.update(weights)
    solution = replace(claimed, supports=tuple(received[winner] for winner in claimed.winners))
    return found._replace(solution=solution, score=exact_weights.score_of(solution))


async def _queued_supports(block: Block, election: ChainElection) -> dict[int, list[encoding.Support]]:
    adapter, round = election.adapter, election.round
    if not isinstance(adapter, MultiBlock):
        data = await block.raw(adapter.signed_pallet, "QueuedSolution")
        return {0: encoding.read_supports(Reader(data or b"", "queued solution"))}
    variant = (await block.get(adapter.verifier_pallet, "QueuedValidVariant", round)).name
    supports = {}
    for page in range(len(election.paged.page_starts)):
        if data := await block.raw(adapter.verifier_pallet, f"QueuedSolution{variant}", round, page):
            supports[page] = encoding.decode_supports(data)
    return supports


def _numbered(
    pages: Mapping[int, list[encoding.Support]], snapshot: encoding.PagedSnapshot
) -> encoding.Backing:
    """Raises `KeyError` with an account that the snapshot lacks."""
    targets = {account: number for number, account in enumerate(snapshot.targets)}
    voters = {account: number for number, account in enumerate(snapshot.voters)}
    backing: dict[int, list[tuple[int, int]]] = {}
    for page, supports in pages.items():
        voters |= {snapshot.voters[number]: number for number in snapshot.page(page)}  # If on two pages.
        for winner, _, backers in supports:
            backing.setdefault(targets[winner], []).extend((voters[who], amount) for who, amount in backers)
    return backing


def _solution_of(backing: encoding.Backing) -> Solution:
    weights: dict[int, dict[int, int]] = {}
    for winner, backers in backing.items():
        for voter, amount in backers:
            shares = weights.setdefault(voter, {})
            shares[winner] = shares.get(winner, 0) + amount
    supports = (sum(amount for _, amount in backers) for backers in backing.values())
    return Solution(tuple(backing), tuple(supports), weights)
