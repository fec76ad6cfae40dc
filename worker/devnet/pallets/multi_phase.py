"""The single-page election of most Substrate chains, with Paseo's deposits and reward."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from worker.chain.encoding import (
    PagedSnapshot,
    decode_page,
    decode_round_snapshot,
    encode_round_snapshot,
    encode_supports,
    stored_form,
    supports_of,
)
from worker.chain.feasibility import InfeasibleError, Requirements, judge
from worker.devnet.pallets.balances import Balances, Tariff
from worker.devnet.pallets.base import DispatchError, Origin, Pallet, ensure_root, signer
from worker.devnet.pallets.election_types import LAYOUT, PERBILL, SCORE, SOLUTION, SUPPORTS, VOTER
from worker.devnet.spec import TOKEN, Spec
from worker.devnet.storage import Draft, Item
from worker.devnet.types import (
    ACCOUNT,
    BOOL,
    U32,
    U128,
    WEIGHT,
    Compact,
    Encoded,
    Enum,
    Option,
    Struct,
    Tuple,
    Vector,
    bounded,
)
from worker.devnet.weights import CALL_WEIGHT, NORMAL_LENGTH, Weight
from worker.model import Score

CRATE = "pallet_election_provider_multi_phase"
BASE_DEPOSIT = 40 * TOKEN
BYTE_DEPOSIT = 97_656
REWARD = TOKEN
MAX_REFUNDS = 4
ROW_WEIGHT = 4_574_567
MAX_PROOF_SIZE = 2**63
TARIFF = Tariff(base=100_000_000, per_byte=1_000_000)


class RawSolution(NamedTuple):
    solution: bytes
    score: Score
    round: int


class Submission(NamedTuple):
    who: bytes
    deposit: int
    raw_solution: RawSolution
    call_fee: int


class Entry(NamedTuple):
    score: Score
    block: int
    number: int


PHASE = Enum(f"{CRATE}::Phase", {"Off": (), "Signed": (), "Unsigned": [Tuple(BOOL, U32)], "Emergency": ()})
COMPUTE = Enum.plain(f"{CRATE}::ElectionCompute", "OnChain Signed Unsigned Fallback Emergency")
SIZE = Struct(f"{CRATE}::SolutionOrSnapshotSize", {"voters": Compact(U32), "targets": Compact(U32)})
SNAPSHOT = Encoded(Struct(f"{CRATE}::RoundSnapshot", {"voters": Vector(VOTER), "targets": Vector(ACCOUNT)}))
READY = Struct(f"{CRATE}::ReadySolution", {"supports": SUPPORTS, "score": SCORE, "compute": COMPUTE})
RAW_SOLUTION = Struct(
    f"{CRATE}::RawSolution", {"solution": SOLUTION, "score": SCORE, "round": U32}, RawSolution._make
)
SUBMISSION = Struct(
    f"{CRATE}::signed::SignedSubmission",
    {"who": ACCOUNT, "deposit": U128, "raw_solution": RAW_SOLUTION, "call_fee": U128},
    Submission._make,
)


class MultiPhaseElection(Pallet):
    name, index, crate = "ElectionProviderMultiPhase", 36, CRATE
    errors = (
        "PreDispatchEarlySubmission PreDispatchWrongWinnerCount PreDispatchWeakSubmission SignedQueueFull "
        "SignedCannotPayDeposit SignedInvalidWitness SignedTooMuchWeight OcwCallWrongEra "
        "MissingSnapshotMetadata InvalidSubmissionIndex CallNotAllowed FallbackFailed BoundNotMet "
        "TooManyWinners PreDispatchDifferentRound"
    )

    def __init__(self, spec: Spec, balances: Balances) -> None:
        super().__init__()
        self.spec, self._balances = spec, balances
        self.round = self.item("Round", U32, default=1)
        self.phase = self.item("CurrentPhase", PHASE, default=("Off",))
        self.queued = self.item("QueuedSolution", READY)
        self._snapshot = self.item("Snapshot", SNAPSHOT)
        self._seats = self.item("DesiredTargets", U32)
        self._size = self.item("SnapshotMetadata", SIZE)
        self._next_number = self.item("SignedSubmissionNextIndex", U32, default=0)
        self._entries = self.item("SignedSubmissionIndices", bounded(Tuple(SCORE, U32, U32)), default=[])
        self._submissions = self.item("SignedSubmissionsMap", SUBMISSION, [U32])
        self._minimum = self.item("MinimumUntrustedScore", SCORE)
        # On a real chain the phases follow the clock of the staking pallet.
        self.elapsed = Item("Devnet", "BlocksInPhase", U32, default=0)
        self._max_weight = CALL_WEIGHT.ref_time + ROW_WEIGHT * spec.solution_rows + 1
        self._declare()
        self._stored_snapshot = encode_round_snapshot(*stored_form(spec.election))

    def _declare(self) -> None:
        spec, max_weight = self.spec, (WEIGHT, (self._max_weight, MAX_PROOF_SIZE))
        self.constants = {
            "SignedPhase": (U32, spec.signed_blocks),
            "UnsignedPhase": (U32, spec.unsigned_blocks),
            "BetterSignedThreshold": (PERBILL, 0),
            "SignedMaxSubmissions": (U32, spec.queue_length),
            "SignedMaxWeight": max_weight,
            "SignedMaxRefunds": (U32, MAX_REFUNDS),
            "SignedRewardBase": (U128, REWARD),
            "SignedDepositByte": (U128, BYTE_DEPOSIT),
            "SignedDepositWeight": (U128, 0),
            "MaxWinners": (U32, spec.max_winners),
            "MaxBackersPerWinner": (U32, spec.max_backers),
            "MinerMaxLength": (U32, NORMAL_LENGTH * 9 // 10),
            "MinerMaxWeight": max_weight,
            "MinerMaxVotesPerVoter": (U32, LAYOUT.votes),
            "MinerMaxWinners": (U32, spec.max_winners),
        }
        self.calls = {
            "submit_unsigned": {"raw_solution": RAW_SOLUTION, "witness": SIZE},
            "set_minimum_untrusted_score": {"maybe_next_score": Option(SCORE)},
            "set_emergency_election_result": {"supports": SUPPORTS},
            "submit": {"raw_solution": RAW_SOLUTION},
        }
        self.events = {
            "SolutionStored": {"compute": COMPUTE, "origin": Option(ACCOUNT), "prev_ejected": BOOL},
            "ElectionFinalized": {"compute": COMPUTE, "score": SCORE},
            "ElectionFailed": (),
            "Rewarded": {"account": ACCOUNT, "value": U128},
            "Slashed": {"account": ACCOUNT, "value": U128},
            "PhaseTransitioned": {"from": PHASE, "to": PHASE, "round": U32},
        }

    def weight(self, call: str, arguments: Sequence[Any]) -> Weight:
        """Only `submit_unsigned` shows what a solution weighs: `submit` is flat."""
        return Weight(_solution_weight(arguments[0])) if call == "submit_unsigned" else CALL_WEIGHT

    def on_genesis(self, draft: Draft) -> None:
        self._minimum.put(draft, value=self.spec.minimum_score)

    def on_initialize(self, draft: Draft) -> None:
        elapsed, queued = self.elapsed.get(draft) + 1, self.queued.get(draft)
        self.elapsed.put(draft, value=elapsed)
        match self.phase.get(draft)[0]:
            case "Off" if elapsed >= self.spec.off_blocks:
                self._open(draft)
            case "Signed" if elapsed >= self.spec.signed_blocks:
                self._close(draft)
            case "Unsigned" | "Emergency" if queued and elapsed >= self.spec.unsigned_blocks:
                self.emit(draft, "ElectionFinalized", queued[2], queued[1])
                self._rotate_round(draft)
            case "Unsigned" if elapsed >= self.spec.unsigned_blocks:
                self.emit(draft, "ElectionFailed")
                self._enter(draft, "Emergency")
            case "Emergency" if elapsed >= self.spec.signed_blocks:
                # A real chain waits for governance. A devnet that did would be dead after one idle round.
                self._rotate_round(draft)

    def end_signed_phase(self, draft: Draft) -> None:
        """Make the present block the last of the signed phase, if that is open."""
        if self.phase.get(draft) == ("Signed",):
            self.elapsed.put(draft, value=self.spec.signed_blocks)

    def submit(self, draft: Draft, origin: Origin, raw: RawSolution) -> None:
        who = signer(origin)
        self.ensure(self.phase.get(draft) == ("Signed",), "PreDispatchEarlySubmission")
        self.ensure(raw.round == self.round.get(draft), "PreDispatchDifferentRound")
        self.ensure(self._size.get(draft), "MissingSnapshotMetadata")
        self.ensure(_solution_weight(raw) < self._max_weight, "SignedTooMuchWeight")
        entries = list(map(Entry._make, self._entries.get(draft)))
        queued, length = len(entries), len(RAW_SOLUTION.encode(raw))
        deposit = BASE_DEPOSIT * 11**queued // 10**queued + BYTE_DEPOSIT * length
        is_full = queued >= self.spec.queue_length
        self.ensure(not is_full or raw.score.rank > entries[0].score.rank, "SignedQueueFull")
        self.ensure(self._balances.can_spend(draft, who, deposit), "SignedCannotPayDeposit")
        self._balances.change(draft, who, free=-deposit, reserved=deposit, event="Reserved")
        if is_full:
            self._repay(draft, self._take(draft, entries.pop(0).number))
        number = self._next_number.get(draft)
        entries.append(Entry(raw.score, draft.number, number))
        self._entries.put(draft, value=sorted(entries, key=lambda entry: (entry.score.rank, -entry.block)))
        self._submissions.put(draft, number, value=Submission(who, deposit, raw, TARIFF.fee(2 + length)))
        self._next_number.put(draft, value=number + 1)
        self.emit(draft, "SolutionStored", ("Signed",), who, is_full)

    def submit_unsigned(self, draft: Draft, origin: Origin, raw: RawSolution, witness: Any) -> None:
        """Only a validator's own miner may make this call, and the devnet has none."""
        raise DispatchError("BadOrigin")

    def set_minimum_untrusted_score(self, draft: Draft, origin: Origin, score: Score | None) -> None:
        ensure_root(origin)
        self._minimum.put(draft, value=score)

    def set_emergency_election_result(self, draft: Draft, origin: Origin, supports: bytes) -> None:
        ensure_root(origin)
        self.ensure(self.phase.get(draft) == ("Emergency",), "CallNotAllowed")
        self.emit(draft, "SolutionStored", ("Emergency",), None, self.queued.get(draft) is not None)
        self.queued.put(draft, value=(supports, Score(0, 0, 0), ("Emergency",)))

    def _open(self, draft: Draft) -> None:
        election = self.spec.election
        self._snapshot.put(draft, value=self._stored_snapshot)
        self._size.put(draft, value=(len(election.voters), len(election.candidates)))
        self._seats.put(draft, value=self.spec.seats)
        self._enter(draft, "Signed")

    def _close(self, draft: Draft) -> None:
        """Slash from the best down to the first good submission, and repay the rest unchecked."""
        waiting = [number for _, _, number in self._entries.get(draft)]
        while waiting and not self._try(draft, self._take(draft, waiting.pop())):
            pass
        for position, number in enumerate(sorted(waiting)):
            submission = self._take(draft, number)
            self._repay(draft, submission, submission.call_fee if position < MAX_REFUNDS else 0)
        self._entries.clear(draft)
        self._next_number.clear(draft)
        self._enter(draft, "Unsigned", (True, draft.number))

    def _try(self, draft: Draft, submission: Submission) -> bool:
        who, deposit, raw, fee = submission
        snapshot = _decode_snapshot(self._snapshot.get(draft))
        requirements = Requirements(
            self._seats.get(draft),
            self.spec.max_backers,
            minimum=self._minimum.get(draft),
            counts_unbacked=True,
        )
        try:
            _, backing = judge(snapshot, {0: raw.solution}, LAYOUT, requirements, raw.score)
        except InfeasibleError:
            self.emit(draft, "Slashed", who, deposit)
            self._balances.change(draft, who, reserved=-deposit, event="Slashed")
            return False
        self.queued.put(
            draft, value=(encode_supports(supports_of(backing, snapshot)), raw.score, ("Signed",))
        )
        self.emit(draft, "Rewarded", who, REWARD)
        self._repay(draft, submission, REWARD + fee)
        return True

    def _take(self, draft: Draft, number: int) -> Submission:
        submission: Submission = self._submissions.get(draft, number)
        self._submissions.clear(draft, number)
        return submission

    def _repay(self, draft: Draft, submission: Submission, extra: int = 0) -> None:
        who, deposit = submission.who, submission.deposit
        self._balances.change(draft, who, free=deposit, reserved=-deposit, event="Unreserved")
        if extra:
            self._balances.change(draft, who, free=extra, event="Deposit")

    def _rotate_round(self, draft: Draft) -> None:
        for item in (self.queued, self._snapshot, self._size, self._seats):
            item.clear(draft)
        self.round.put(draft, value=self.round.get(draft) + 1)
        self._enter(draft, "Off")

    def _enter(self, draft: Draft, *phase: Any) -> None:
        self.emit(draft, "PhaseTransitioned", self.phase.get(draft), phase, self.round.get(draft))
        self.phase.put(draft, value=phase)
        self.elapsed.clear(draft)


def _solution_weight(raw: RawSolution) -> int:
    return CALL_WEIGHT.ref_time + ROW_WEIGHT * len(decode_page(raw.solution, LAYOUT))


@lru_cache(maxsize=1)
def _decode_snapshot(data: bytes) -> PagedSnapshot:
    targets, voters = decode_round_snapshot(data)
    return PagedSnapshot.from_pages(targets, [voters])
