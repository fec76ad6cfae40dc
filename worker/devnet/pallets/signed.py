"""The queue of signed submissions to a paged election, with Polkadot's deposits and reward."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, NamedTuple

from worker.chain.encoding import encode_score
from worker.devnet.pallets.balances import Balances, Tariff
from worker.devnet.pallets.base import Origin, Pallet, signer
from worker.devnet.pallets.election_types import SCORE
from worker.devnet.pallets.paged import CRATE, PagedElection
from worker.devnet.spec import TOKEN
from worker.devnet.storage import Draft
from worker.devnet.types import ACCOUNT, BOOL, U32, U128, Option, Struct, Tuple, Type, bounded
from worker.devnet.weights import CALL_WEIGHT, TRANSACTION_WEIGHT, Weight
from worker.model import Score

BASE_DEPOSIT = 100 * TOKEN
PAGE_DEPOSIT = 6_648_000_000
REWARD = 5 * TOKEN
TARIFF = Tariff(base=20_000_000, per_byte=50_000)
REGISTER_WEIGHT = Weight(5 * 10**9, 87_000)
PAGE_WEIGHT = Weight(4 * 10**8, 10_000)


class Submission(NamedTuple):
    deposit: int
    fee: int
    reward: int
    claimed_score: Score
    pages: Sequence[bool]


SUBMISSION = Struct(
    f"{CRATE}::signed::SubmissionMetadata",
    {"deposit": U128, "fee": U128, "reward": U128, "claimed_score": SCORE, "pages": bounded(BOOL)},
    Submission._make,
)


class SignedQueue(Pallet):
    """Nothing about a solution is checked here: its faults surface in verification, and cost the deposit."""

    errors = (
        "PhaseNotSigned Duplicate QueueFull BadPageIndex NotRegistered NoSubmission RoundNotOver "
        "BadWitnessData TooManyInvulnerables"
    )

    def __init__(self, election: PagedElection, balances: Balances, page: Type) -> None:
        self.name, self.index = f"{election.name}Signed", election.index + 3
        self.crate = f"{election.crate}::signed"
        super().__init__()
        self.election, self._balances = election, balances
        self.item("Invulnerables", bounded(ACCOUNT), default=[])
        self.scores = self.item("SortedScores", bounded(Tuple(ACCOUNT, SCORE)), [U32], default=[])
        self.pages = self.item("SubmissionStorage", page, [U32, ACCOUNT, U32])
        self.submissions = self.item("SubmissionMetadataStorage", SUBMISSION, [U32, ACCOUNT])
        self.of_submission = [self.pages, self.submissions]
        self.calls = {
            "register": {"claimed_score": SCORE},
            "submit_page": {"page": U32, "maybe_solution": Option(page)},
            "bail": (),
            "clear_old_round_data": {"round": U32, "witness_pages": U32},
        }
        self.events = {
            "Registered": [U32, ACCOUNT, SCORE],
            "Stored": [U32, ACCOUNT, U32],
            **{name: [U32, ACCOUNT, U128] for name in ("Rewarded", "Slashed")},
            **{name: [U32, ACCOUNT] for name in ("Ejected", "Discarded", "Bailed")},
        }

    def weight(self, call: str, arguments: Sequence[Any]) -> Weight:
        if call == "submit_page" and (most := self.election.spec.pages_per_block):
            return Weight((TRANSACTION_WEIGHT.ref_time - 2 * REGISTER_WEIGHT.ref_time) // most)
        return {"register": REGISTER_WEIGHT, "submit_page": PAGE_WEIGHT}.get(call, CALL_WEIGHT)

    def deposit_for(self, draft: Draft, who: bytes, pages: int) -> int:
        """The deposit with the queue as it stands. Once `who` has registered, its own entry counts too."""
        growth: int = self.election.spec.deposit_growth ** len(self.best_first(draft))
        return BASE_DEPOSIT * growth + PAGE_DEPOSIT * pages

    def register(self, draft: Draft, origin: Origin, claimed_score: Any) -> None:
        self.enqueue(draft, signer(origin), claimed_score, len(encode_score(claimed_score)))

    def enqueue(self, draft: Draft, who: bytes, score: Score, argument_length: int) -> None:
        round = self.open_round(draft)
        deposit = self.deposit_for(draft, who, pages=0)
        self._balances.hold(draft, who, deposit)
        self.ensure(self.submissions.get(draft, round, who) is None, "Duplicate")
        self._make_room(draft, round, score)
        scores = self.scores.get(draft, round)
        scores.insert(bisect_left(scores, score.rank, key=lambda entry: entry[1].rank), (who, score))
        self.scores.put(draft, round, value=scores)
        no_pages = [False] * self.election.spec.pages
        submission = Submission(deposit, TARIFF.fee(2 + argument_length), REWARD, score, no_pages)
        self.submissions.put(draft, round, who, value=submission)
        self.emit(draft, "Registered", round, who, score)

    def submit_page(self, draft: Draft, origin: Origin, page: int, solution: bytes | None) -> None:
        who, round = signer(origin), self.open_round(draft)
        submission = self.submissions.get(draft, round, who)
        self.ensure(submission, "NotRegistered")
        self.ensure(page < self.election.spec.pages, "BadPageIndex")
        self.ensure_changeable(draft, who)
        submission.pages[page] = solution is not None
        deposit = self.deposit_for(draft, who, sum(submission.pages))
        self._balances.hold(draft, who, deposit - submission.deposit)
        fee = submission.fee + (0 if solution is None else TARIFF.fee(7 + len(solution)))
        self.submissions.put(draft, round, who, value=submission._replace(deposit=deposit, fee=fee))
        self.pages.put(draft, round, who, page, value=solution)
        self.emit(draft, "Stored", round, who, page)

    def bail(self, draft: Draft, origin: Origin) -> None:
        who, round = signer(origin), self.open_round(draft)
        self.ensure_changeable(draft, who)
        self._balances.change(draft, who, reserved=-self._take(draft, round, who).deposit)
        self.emit(draft, "Bailed", round, who)

    def clear_old_round_data(self, draft: Draft, origin: Origin, round: int, witness_pages: int) -> None:
        who = signer(origin)
        self.ensure(round < self.election.round.get(draft), "RoundNotOver")
        self.ensure(sum(self._release(draft, round, who).pages) <= witness_pages, "BadWitnessData")
        self.emit(draft, "Discarded", round, who)

    def open_round(self, draft: Draft) -> int:
        """The round, if it takes calls."""
        self.ensure(self.election.phase.get(draft)[0] == "Signed", "PhaseNotSigned")
        return int(self.election.round.get(draft))

    def ensure_changeable(self, draft: Draft, who: bytes) -> None:
        """Refuse to touch a submission that is in use. On multi-block none is while calls are taken."""

    def best_first(self, draft: Draft) -> list[tuple[bytes, Score]]:
        return list(reversed(self.scores.get(draft, self.election.round.get(draft))))

    def reward(self, draft: Draft, who: bytes) -> None:
        round = self.election.round.get(draft)
        submission = self._release(draft, round, who)
        self.pay(draft, round, who, submission.reward + submission.fee)

    def pay(self, draft: Draft, round: int, who: bytes, amount: int) -> None:
        self._balances.change(draft, who, free=amount)
        self.emit(draft, "Rewarded", round, who, amount)

    def slash(self, draft: Draft, who: bytes) -> None:
        round = self.election.round.get(draft)
        deposit = self._take(draft, round, who).deposit
        self._balances.change(draft, who, reserved=-deposit)
        self.emit(draft, "Slashed", round, who, deposit)

    def _make_room(self, draft: Draft, round: int, score: Score) -> None:
        scores = self.scores.get(draft, round)
        if len(scores) >= self.election.spec.queue_length:
            weakest, weakest_score = scores[0]
            self.ensure(score.rank > weakest_score.rank, "QueueFull")
            self.ensure_changeable(draft, weakest)
            self._release(draft, round, weakest)
            self.emit(draft, "Ejected", round, weakest)

    def _release(self, draft: Draft, round: int, who: bytes) -> Submission:
        submission = self._take(draft, round, who)
        self._balances.hold(draft, who, -submission.deposit)
        return submission

    def _take(self, draft: Draft, round: int, who: bytes) -> Submission:
        submission: Submission = self.submissions.get(draft, round, who)
        self.ensure(submission, "NoSubmission")
        others = [entry for entry in self.scores.get(draft, round) if entry[0] != who]
        self.scores.put(draft, round, value=others or None)
        for item in self.of_submission:
            item.clear(draft, round, who)
        return submission
