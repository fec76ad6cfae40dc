"""The chain's own rule: whether it would accept solution pages, and their score to the planck.

A claimed score that is off by one loses the deposit, so this follows the runtime's arithmetic step by step.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from worker.chain.encoding.snapshot import PagedSnapshot
from worker.chain.encoding.solution import Layout, decode_page
from worker.chain.encoding.supports import Backing, score_of
from worker.errors import WorkerError
from worker.model import Election, Row, Score


class Reason(StrEnum):
    """Why a chain refuses a solution, in the words of the multi-block pallet."""

    SNAPSHOT_UNAVAILABLE = "SnapshotUnavailable"
    INVALID_INDEX = "SolutionInvalidIndex"
    DUPLICATE_VOTER = "DuplicateVoter"
    DUPLICATE_TARGET = "DuplicateTarget"
    WEIGHT_OVERFLOW = "SolutionWeightOverflow"
    INVALID_VOTE = "InvalidVote"
    WRONG_WINNER_COUNT = "WrongWinnerCount"
    TOO_MANY_BACKERS = "FailedToBoundSupport"
    INVALID_SCORE = "InvalidScore"
    SCORE_TOO_LOW = "ScoreTooLow"


class InfeasibleError(WorkerError):
    """The chain would refuse the solution."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(reason, detail)  # Both, so that the error can cross from another process.
        self.reason = reason
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.reason}: {self.detail}"


@dataclass(frozen=True)
class Requirements:
    """What a chain asks of a solution in one round. None means that it has no such limit.

    `counts_unbacked` is true of the multi-phase pallet: a target whose ratios are all 0 takes a seat there.
    """

    winners: int
    backers: int | None = None
    backers_per_page: int | None = None
    winners_per_page: int | None = None
    minimum: Score | None = None
    counts_unbacked: bool = False


class Judgement(NamedTuple):
    """What a chain makes of a solution that it accepts: its score, and the backers of each winner."""

    score: Score
    backing: Backing


def judge(
    snapshot: PagedSnapshot,
    pages: Mapping[int, bytes],
    layout: Layout,
    requirements: Requirements,
    claimed: Score | None = None,
) -> Judgement:
    """Apply the whole rule. A page left out is empty. Raises `InfeasibleError` or `CodecError`."""
    if claimed is not None:
        check_minimum(claimed, requirements)
    backings = (check_page(snapshot, page, pages[page], layout, requirements) for page in sorted(pages))
    judgement = check_totals(backings, requirements, claimed)
    check_minimum(judgement.score, requirements)
    return judgement


def settle(election: Election, rows: Iterable[Row], accuracy: int = Layout.accuracy) -> Judgement:
    """The amounts and the score that a chain would make of well-formed rows, whatever its limits."""
    backing = _back_winners(election, rows, accuracy)
    return Judgement(_score(backing), backing)


def check_minimum(score: Score, requirements: Requirements) -> None:
    if requirements.minimum is not None and score.rank <= requirements.minimum.rank:
        raise InfeasibleError(
            Reason.SCORE_TOO_LOW, f"{tuple(score)} is not above the minimum {tuple(requirements.minimum)}"
        )


def check_page(
    snapshot: PagedSnapshot, page: int, data: bytes, layout: Layout, requirements: Requirements
) -> Backing:
    """Check one page as the chain does in one block, and give its backers."""
    if not 0 <= page < len(snapshot.page_starts):
        raise InfeasibleError(Reason.SNAPSHOT_UNAVAILABLE, f"the snapshot has no page {page}")
    rows = sorted(decode_page(data, layout))
    voters = snapshot.page(page)
    _check_form(rows, page, len(voters), len(snapshot.targets))
    backing = _back_winners(snapshot.election, [(voters[n], edges) for n, edges in rows], layout.accuracy)
    if not requirements.counts_unbacked:
        backing = {winner: backers for winner, backers in backing.items() if backers}
    if len(backing) > requirements.winners:
        raise InfeasibleError(
            Reason.WRONG_WINNER_COUNT, f"page {page} has {len(backing)} winners, not {requirements.winners}"
        )
    if requirements.winners_per_page is not None and len(backing) > requirements.winners_per_page:
        raise InfeasibleError(
            Reason.TOO_MANY_BACKERS, f"page {page} has more than {requirements.winners_per_page} winners"
        )
    _check_backers(backing, requirements.backers_per_page, f"on page {page}")
    return backing


def check_totals(
    pages: Iterable[Backing], requirements: Requirements, claimed: Score | None = None
) -> Judgement:
    """Join the pages' backers and check their totals, as the chain does after the last page."""
    backing: dict[int, list[tuple[int, int]]] = {}
    for page in pages:
        for winner, backers in page.items():
            backing.setdefault(winner, []).extend(backers)
    _check_backers(backing, requirements.backers, "in all")
    score = _score(backing)
    if claimed is not None and claimed != score:
        raise InfeasibleError(Reason.INVALID_SCORE, f"the score is {tuple(score)}, not {tuple(claimed)}")
    if len(backing) != requirements.winners:
        raise InfeasibleError(
            Reason.WRONG_WINNER_COUNT, f"there are {len(backing)} winners, not {requirements.winners}"
        )
    return Judgement(score, backing)


def _score(backing: Backing) -> Score:
    return score_of(sum(amount for _, amount in backers) for backers in backing.values() if backers)


def _check_form(rows: Iterable[Row], page: int, voter_count: int, target_count: int) -> None:
    seen: set[int] = set()
    for voter, edges in rows:
        who = f"voter {voter} of page {page}"
        targets = {target for target, _ in edges}
        if voter in seen:
            raise InfeasibleError(Reason.DUPLICATE_VOTER, f"{who} has two rows")
        if len(targets) < len(edges):
            raise InfeasibleError(Reason.DUPLICATE_TARGET, f"{who} names a target twice")
        if voter >= voter_count or max(targets) >= target_count:
            raise InfeasibleError(Reason.INVALID_INDEX, f"{who}, or a target of it, is not in the snapshot")
        if edges[-1][1] <= 0:
            raise InfeasibleError(Reason.WEIGHT_OVERFLOW, f"{who} leaves nothing for its last target")
        seen.add(voter)


def _back_winners(election: Election, rows: Iterable[Row], accuracy: int) -> Backing:
    backing: dict[int, list[tuple[int, int]]] = {}
    for voter, edges in rows:
        ballot = election.ballot(voter)
        amounts = iter(split_stake(int(election.stakes[voter]), [r for _, r in edges if r], accuracy))
        for target, ratio in edges:
            if target not in ballot:
                raise InfeasibleError(
                    Reason.INVALID_VOTE,
                    f"{election.voters[voter]} did not vote for {election.candidates[target]}",
                )
            backers = backing.setdefault(target, [])
            if ratio:
                backers.append((voter, next(amounts)))
    return backing


def _check_backers(backing: Backing, limit: int | None, where: str) -> None:
    for winner, backers in backing.items():
        if limit is not None and len(backers) > limit:
            raise InfeasibleError(
                Reason.TOO_MANY_BACKERS, f"target {winner} has {len(backers)} backers {where}, over {limit}"
            )


def split_stake(stake: int, ratios: Sequence[int], accuracy: int) -> list[int]:
    """Turn positive ratios into amounts that add up to the stake: round each, then close the gap."""
    amounts = [(stake * ratio + (accuracy - 1) // 2) // accuracy for ratio in ratios]
    gap = stake - sum(amounts)
    if gap:
        ascending = sorted(range(len(amounts)), key=amounts.__getitem__)
        if gap > 0:
            _raise_smallest(amounts, ascending, gap, stake // len(amounts))
        else:
            _lower_largest(amounts, ascending[::-1], -gap, min(amounts))
    return amounts


def _raise_smallest(amounts: list[int], order: Sequence[int], missing: int, mean: int) -> None:
    turn = 0
    for _ in range(missing):
        edge = order[turn % len(order)]
        amounts[edge] += 1
        if amounts[edge] >= mean:
            turn += 1


def _lower_largest(amounts: list[int], order: Sequence[int], excess: int, least: int) -> None:
    turn = 0
    while excess:
        edge = order[turn % len(order)]
        if amounts[edge]:
            amounts[edge] -= 1
            excess -= 1
        if amounts[edge] <= least:
            turn += 1
