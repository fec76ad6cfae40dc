"""The paper's protocol: the chain checks a committee's guarantees, one page per block.

docs/verified-pallet.md is its specification.
"""

import json
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from worker.chain.encoding import PagedSnapshot
from worker.chain.encoding.supports import MAX_SCORE_PART
from worker.devnet.pallets.balances import Balances
from worker.devnet.pallets.base import Origin, Pallet, signer
from worker.devnet.pallets.election_types import SCORE
from worker.devnet.pallets.paged import STATUS, PagedElection, Phase
from worker.devnet.pallets.signed import SignedQueue
from worker.devnet.spec import Spec
from worker.devnet.storage import Draft
from worker.devnet.types import (
    ACCOUNT,
    BYTES,
    U8,
    U32,
    U128,
    U256,
    Compact,
    Encoded,
    Enum,
    Option,
    Struct,
    Tuple,
    Vector,
)
from worker.model import Score, Solution
from worker.verifier import Claim, Condition, Failure, Tally, Voter, check_unit, claim_of, conclude
from worker.verifier.units import Sums

CRATE = "pallet_verified_election"
MAX_DECIMALS = 18


class Committee(NamedTuple):
    """What is registered: the winners with their claimed supports."""

    decimals: int
    page_count: int
    winners: Sequence[tuple[int, int]]

    @property
    def solution(self) -> Solution:
        """The solution without its weights, which come in pages."""
        winners, supports = zip(*self.winners, strict=True)
        return Solution(winners, supports, {}, self.decimals)


COMMITTEE = Struct(
    f"{CRATE}::Claim",
    {"decimals": U8, "page_count": U32, "winners": Vector(Tuple(U32, U256))},
    Committee._make,
)
ROWS = Vector(Tuple(Compact(U32), Vector(Tuple(Compact(U32), Compact(U128)))))
CONDITION_NAMES = {condition: condition.name.title().replace("_", "") for condition in Condition}
CONDITION = Enum.plain(f"{CRATE}::Condition", " ".join(CONDITION_NAMES.values()))


class VerifiedElection(PagedElection):
    name, index, crate = "VerifiedElection", 90, CRATE

    def __init__(self, spec: Spec, balances: Balances) -> None:
        super().__init__(spec)
        self.queue = VerifiedQueue(self, balances)
        self.verifier = Verifier(self)
        self.companions = self.verifier, self.queue

    def advance(self, draft: Draft, phase: Phase) -> None:
        is_queued = self.verifier.queued_score.get(draft, self.round.get(draft)) is not None
        match phase:
            case ("Signed", left):
                if is_queued or not left:
                    self.enter(draft, ("Signed", left - 1) if left else ("SignedValidation", 0))
            case ("SignedValidation", _):
                if self.verifier.progress.get(draft) is None:
                    self.enter(draft, ("Done",) if is_queued else self.opening)
            case _:
                self.rotate_round(draft)


class VerifiedQueue(SignedQueue):
    errors = SignedQueue.errors + " BadClaim NotBetter BeingVerified"
    election: VerifiedElection

    def __init__(self, election: VerifiedElection, balances: Balances) -> None:
        super().__init__(election, balances, Encoded(ROWS))
        self.committees = self.item("SubmissionClaim", COMMITTEE, [U32, ACCOUNT])
        self.of_submission.append(self.committees)
        self.calls = {**self.calls, "register": {"claim": COMMITTEE}}

    def register(self, draft: Draft, origin: Origin, committee: Any) -> None:
        who, round = signer(origin), self.open_round(draft)
        self.ensure(len(committee.winners) == self.election.seats.get(draft, round), "BadClaim")
        self.ensure(committee.decimals <= MAX_DECIMALS, "BadClaim")
        self.ensure(committee.page_count <= self.election.spec.pages, "BadClaim")
        score = Score(*(min(part, MAX_SCORE_PART) for part in committee.solution.score))
        self.ensure(self.election.verifier.is_better(draft, score), "NotBetter")
        self.enqueue(draft, who, score, len(COMMITTEE.encode(committee)))
        self.committees.put(draft, round, who, value=committee)

    def ensure_changeable(self, draft: Draft, who: bytes) -> None:
        progress = self.election.verifier.progress.get(draft)
        self.ensure(progress is None or progress[0] != who, "BeingVerified")

    def is_complete(self, draft: Draft, who: bytes) -> bool:
        round = self.election.round.get(draft)
        stored = sum(self.submissions.get(draft, round, who).pages)
        return bool(stored >= self.committees.get(draft, round, who).page_count)


class Verifier(Pallet):
    """Each block is one of the paper's units: it sees one page of voters and the partial sums in storage."""

    name, index, crate = "VerifiedElectionVerifier", 91, f"{CRATE}::verifier"

    def __init__(self, election: VerifiedElection) -> None:
        super().__init__()
        self._election, self._queue = election, election.queue
        self.queued_score = self.item("QueuedSolutionScore", SCORE, [U32])
        self._queued = self.item("QueuedClaim", COMMITTEE, [U32])
        election.of_round += self.items
        self._minimum = self.item("MinimumScore", SCORE)
        self._status = self.item("StatusStorage", STATUS, default=("Nothing",))
        self.progress = self.item("Progress", Tuple(ACCOUNT, BYTES))
        self.events = {
            "VerificationFailed": [U32, CONDITION, BYTES],
            "Verified": [U32, U32],
            "Queued": [SCORE, Option(SCORE)],
        }

    def on_genesis(self, draft: Draft) -> None:
        self._minimum.put(draft, value=self._election.spec.minimum_score)

    def on_initialize(self, draft: Draft) -> None:
        snapshot = self._election.snapshot(draft) if self._queue.best_first(draft) else None
        if snapshot and self.progress.get(draft):
            self._check(draft, snapshot)
        if snapshot and not self.progress.get(draft):
            self._start(draft, snapshot)

    def is_better(self, draft: Draft, score: Score) -> bool:
        floors = self._minimum.get(draft), self.queued_score.get(draft, self._election.round.get(draft))
        return all(score.minimal_stake > floor.minimal_stake for floor in floors if floor)

    def _start(self, draft: Draft, snapshot: PagedSnapshot) -> None:
        is_closed = self._election.phase.get(draft)[0] == "SignedValidation"
        for who, score in self._queue.best_first(draft):
            if self.is_better(draft, score) and (is_closed or self._queue.is_complete(draft, who)):
                tally = Tally.opening(self._claim(draft, snapshot, who))
                self._save(draft, who, self._election.top_page, tally)
                return

    def _check(self, draft: Draft, snapshot: PagedSnapshot) -> None:
        (who, saved), (_, page) = self.progress.get(draft), self._status.get(draft)
        stored = self._queue.pages.get(draft, self._election.round.get(draft), who, page)
        rows = ROWS.decode(stored) if stored else []
        if fault := _malformation(rows, len(snapshot.page(page))):
            return self._settle(draft, who, page, [Failure(Condition.FEASIBILITY, fault)])
        claim = self._claim(draft, snapshot, who)
        tally = check_unit(claim, _load(saved), _unit(snapshot, page, rows))
        if Condition.FEASIBILITY not in tally.failures:
            self.emit(draft, "Verified", page, len({target for _, edges in rows for target, _ in edges}))
            if page:
                return self._save(draft, who, page - 1, tally)
        return self._settle(draft, who, page, conclude(claim, tally).failures)

    def _settle(self, draft: Draft, who: bytes, page: int, failures: Sequence[Failure]) -> None:
        round = self._election.round.get(draft)
        self.progress.put(draft, value=None)
        self._status.put(draft, value=None)
        if failures:
            condition, message = failures[0]
            self.emit(draft, "VerificationFailed", page, (CONDITION_NAMES[condition],), message.encode())
            self._queue.slash(draft, who)
            return
        score = self._queue.submissions.get(draft, round, who).claimed_score
        self.emit(draft, "Queued", score, self.queued_score.get(draft, round))
        self.queued_score.put(draft, round, value=score)
        self._queued.put(draft, round, value=self._queue.committees.get(draft, round, who))
        self._queue.reward(draft, who)

    def _claim(self, draft: Draft, snapshot: PagedSnapshot, who: bytes) -> Claim:
        round = self._election.round.get(draft)
        solution = self._queue.committees.get(draft, round, who).solution
        return claim_of(snapshot.election, solution, self._election.seats.get(draft, round))

    def _save(self, draft: Draft, who: bytes, next_page: int, tally: Tally) -> None:
        parts = [list(part.items()) for part in (tally.received, tally.unelected, tally.failures)]
        self.progress.put(draft, value=(who, json.dumps(parts).encode()))
        self._status.put(draft, value=("Ongoing", next_page))


def _load(saved: bytes) -> Tally:
    received, unelected, failures = json.loads(saved)
    return Tally(
        dict(received),
        {candidate: Sums(*sums) for candidate, sums in unelected},
        {Condition(condition): message for condition, message in failures},
        Fraction(0),
    )


def _malformation(rows: Sequence[Any], voter_count: int) -> str | None:
    """What the verifier could not see once the rows are a mapping."""
    seen = set()
    for voter, edges in rows:
        if voter >= voter_count:
            return f"the page has no voter {voter}"
        if voter in seen:
            return f"voter {voter} of the page has two rows"
        if len(dict(edges)) < len(edges):
            return f"voter {voter} of the page names a target twice"
        seen.add(voter)
    return None


def _unit(snapshot: PagedSnapshot, page: int, rows: Sequence[Any]) -> list[Voter]:
    election, edges = snapshot.election, dict(rows)
    return [
        Voter(election.voters[n], int(election.stakes[n]), election.ballot(n), dict(edges.get(index, ())))
        for index, n in enumerate(snapshot.page(page))
    ]
