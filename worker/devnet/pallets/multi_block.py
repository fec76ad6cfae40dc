"""The multi-block election of Polkadot and Kusama: the best claim is checked after the signed phase."""

from typing import Any

from worker.chain.encoding import decode_supports, encode_supports, supports_of
from worker.chain.feasibility import (
    InfeasibleError,
    Reason,
    Requirements,
    check_minimum,
    check_page,
    check_totals,
)
from worker.devnet.pallets.balances import Balances
from worker.devnet.pallets.base import Origin, Pallet, ViewFunction, ensure_root
from worker.devnet.pallets.election_types import LAYOUT, PERBILL, SCORE, SOLUTION, SUPPORTS
from worker.devnet.pallets.paged import CRATE, PHASE, STATUS, PagedElection, Phase
from worker.devnet.pallets.rewards import QueueWithPot
from worker.devnet.pallets.signed import SignedQueue
from worker.devnet.spec import Spec
from worker.devnet.storage import Draft, Item
from worker.devnet.types import ACCOUNT, U32, U128, Enum, Option, Tuple
from worker.model import Score

VERIFIABLE_SUBMISSIONS = 2
"""How many submissions the validation phase has time for."""

NPOS_ERROR = Enum.plain(
    "sp_npos_elections::Error",
    "SolutionWeightOverflow SolutionTargetOverflow SolutionInvalidIndex SolutionInvalidPageIndex "
    "ArithmeticError InvalidSupportEdge TooManyVoters BoundsExceeded DuplicateVoter DuplicateTarget",
)
FEASIBILITY_ERROR = Enum.plain(
    f"{CRATE}::verifier::FeasibilityError",
    "WrongWinnerCount SnapshotUnavailable InvalidVote InvalidVoter InvalidWinner InvalidScore InvalidRound "
    "ScoreTooLow FailedToBoundSupport",
)
FEASIBILITY_ERROR.add("NposElection", 9, [NPOS_ERROR])
MANAGER_OPERATION = Enum(f"{CRATE}::ManagerOperation", {"ForceRotateRound": (), "ForceSetPhase": [PHASE]})
ADMIN_OPERATION = Enum(
    f"{CRATE}::AdminOperation", {"EmergencySetSolution": [SUPPORTS, SCORE], "SetMinUntrustedScore": [SCORE]}
)


class MultiBlockElection(PagedElection):
    name, index, crate = "MultiBlockElection", 85, CRATE
    errors = "Fallback UnexpectedPhase Snapshot"

    def __init__(self, spec: Spec, balances: Balances) -> None:
        super().__init__(spec)
        self.validation_blocks = VERIFIABLE_SUBMISSIONS * spec.pages
        self.constants |= {
            "UnsignedPhase": (U32, spec.unsigned_blocks),
            "SignedValidationPhase": (U32, self.validation_blocks),
        }
        self.calls = {"manage": {"op": MANAGER_OPERATION}, "admin": {"op": ADMIN_OPERATION}}
        self.queue = (SignedQueue if spec.reward_pot is None else QueueWithPot)(self, balances, SOLUTION)
        if spec.has_deposit_view:
            deposit_for = ViewFunction(Tuple(ACCOUNT, U32), U128, self.queue.deposit_for)
            self.queue.view_functions["deposit_for(T::AccountId,u32) -> BalanceOf<T>"] = deposit_for
        self.verifier = MultiBlockVerifier(self)
        self.companions = self.verifier, self.queue

    def advance(self, draft: Draft, phase: Phase) -> None:
        is_queued = self.verifier.queued_score.get(draft, self.round.get(draft)) is not None
        match phase:
            case ("Signed", 0):
                self.enter(draft, ("SignedValidation", self.validation_blocks))
            case ("SignedValidation", 0):
                if self.verifier.status.get(draft) == ("Nothing",):
                    self.enter(draft, ("Unsigned", self.spec.unsigned_blocks - 1))
            case ("Unsigned", 0):
                self.enter(draft, ("Done",) if is_queued else self.opening)
            case ("Done",) if self.top_page:
                self.enter(draft, ("Export", self.top_page - 1))
            case ("Done",) | ("Export", 0):
                self.rotate_round(draft)
            case ("Emergency",):
                if is_queued:
                    self.rotate_round(draft)
            case (name, left):
                self.enter(draft, (name, left - 1))

    def manage(self, draft: Draft, origin: Origin, operation: Any) -> None:
        ensure_root(origin)
        match operation:
            case ("ForceSetPhase", phase):
                self.enter(draft, phase)
            case ("ForceRotateRound",):
                self.rotate_round(draft)

    def admin(self, draft: Draft, origin: Origin, operation: Any) -> None:
        ensure_root(origin)
        match operation:
            case ("SetMinUntrustedScore", score):
                self.verifier.minimum.put(draft, value=score)
            case ("EmergencySetSolution", supports, score):
                self.ensure(self.phase.get(draft) == ("Emergency",), "UnexpectedPhase")
                self.verifier.force(draft, supports, score)


class MultiBlockVerifier(Pallet):
    """Checks the leader one page per block, into whichever of two variants is not the queued one."""

    name, index, crate = "MultiBlockElectionVerifier", 86, f"{CRATE}::verifier::impls"

    def __init__(self, election: MultiBlockElection) -> None:
        super().__init__()
        self._election, self._queue, spec = election, election.queue, election.spec
        self._variants = {name: self.item(f"QueuedSolution{name}", SUPPORTS, [U32, U32]) for name in "XY"}
        variant = Enum.plain(f"{self.crate}::ValidSolution", "X Y")
        self._valid = self.item("QueuedValidVariant", variant, [U32], default=("Y",))
        self.queued_score = self.item("QueuedSolutionScore", SCORE, [U32])
        election.of_round += self.items
        self.minimum = self.item("MinimumScore", SCORE)
        self.status = self.item("StatusStorage", STATUS, default=("Nothing",))
        self.constants = {
            "SolutionImprovementThreshold": (PERBILL, 0),
            "MaxBackersPerWinnerFinal": (U32, spec.max_backers),
            "MaxBackersPerWinner": (U32, min(spec.page_size, spec.max_backers)),
            "MaxWinnersPerPage": (U32, spec.max_winners),
        }
        self.events = {
            "VerificationFailed": [U32, FEASIBILITY_ERROR],
            "Verified": [U32, U32],
            "Queued": [SCORE, Option(SCORE)],
        }

    def on_genesis(self, draft: Draft) -> None:
        self.minimum.put(draft, value=self._election.spec.minimum_score)

    def on_initialize(self, draft: Draft) -> None:
        leaders = self._queue.best_first(draft)
        match self.status.get(draft):
            case ("Ongoing", page) if leaders:
                try:
                    self._check(draft, page, *leaders[0])
                except InfeasibleError as error:
                    self._reject(draft, page, error.reason)
            case ("Ongoing", _):
                self.status.put(draft, value=None)
            case _:
                if self._election.phase.get(draft) == (
                    "SignedValidation",
                    self._election.validation_blocks - 1,
                ):
                    self._start(draft)

    def force(self, draft: Draft, supports: bytes, score: Score) -> None:
        """Queue a solution of one page, unchecked."""
        self._spare(draft).put(draft, self._election.round.get(draft), 0, value=supports)
        self._accept(draft, score)

    def _start(self, draft: Draft) -> None:
        if leaders := self._queue.best_first(draft):
            try:
                check_minimum(leaders[0][1], self._requirements(draft))
                self.status.put(draft, value=("Ongoing", self._election.top_page))
            except InfeasibleError as error:
                self._reject(draft, self._election.top_page, error.reason)

    def _check(self, draft: Draft, page: int, who: bytes, claimed: Score) -> None:
        round, requirements = self._election.round.get(draft), self._requirements(draft)
        snapshot = self._election.snapshot(draft)
        if snapshot is None:
            raise InfeasibleError(Reason.SNAPSHOT_UNAVAILABLE, "a page is absent")
        solution = self._queue.pages.get(draft, round, who, page) or LAYOUT.empty_page
        backing = check_page(snapshot, page, solution, LAYOUT, requirements)
        self._spare(draft).put(draft, round, page, value=encode_supports(supports_of(backing, snapshot)))
        self.emit(draft, "Verified", page, len(backing))
        self.status.put(draft, value=("Ongoing", page - 1) if page else None)
        if page == 0:
            check_totals(self._backings(draft), requirements, claimed)
            self.emit(draft, "Queued", claimed, self.queued_score.get(draft, round))
            self._accept(draft, claimed)
            self._queue.reward(draft, who)

    def _backings(self, draft: Draft) -> list[dict[int, list[tuple[int, int]]]]:
        """The pages checked so far. Only amounts still matter, so an account serves as its own number."""
        round, spare = self._election.round.get(draft), self._spare(draft)
        pages = filter(None, (spare.get(draft, round, page) for page in range(self._election.spec.pages)))
        return [
            {
                int.from_bytes(winner): [(0, amount) for _, amount in backers]
                for winner, _, backers in decode_supports(page)
            }
            for page in pages
        ]

    def _accept(self, draft: Draft, score: Score) -> None:
        round = self._election.round.get(draft)
        self._valid.put(draft, round, value=(self._spare(draft).name[-1],))
        self._spare(draft).clear(draft, round)
        self.queued_score.put(draft, round, value=score)

    def _reject(self, draft: Draft, page: int, reason: Reason) -> None:
        error = ("NposElection", (reason,)) if reason in NPOS_ERROR.variants else (reason,)
        self.emit(draft, "VerificationFailed", page, error)
        self.status.put(draft, value=None)
        self._spare(draft).clear(draft, self._election.round.get(draft))
        self._queue.slash(draft, self._queue.best_first(draft)[0][0])
        match self._election.phase.get(draft):
            case ("SignedValidation", left) if left + 1 >= self._election.spec.pages:
                self._start(draft)

    def _spare(self, draft: Draft) -> Item:
        is_x_valid = self._valid.get(draft, self._election.round.get(draft)) == ("X",)
        return self._variants["Y" if is_x_valid else "X"]

    def _requirements(self, draft: Draft) -> Requirements:
        round = self._election.round.get(draft)
        floors = filter(None, [self.minimum.get(draft), self.queued_score.get(draft, round)])
        return Requirements(
            winners=self._election.seats.get(draft, round) or 0,
            backers=self.constants["MaxBackersPerWinnerFinal"][1],
            backers_per_page=self.constants["MaxBackersPerWinner"][1],
            winners_per_page=self.constants["MaxWinnersPerPage"][1],
            minimum=max(floors, key=lambda score: score.rank, default=None),
        )
