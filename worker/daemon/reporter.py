"""Tells the operator how each round goes, through telemetry and the journal's history."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import structlog

from worker.chain.rounds import Entry, Stage, StoredSnapshot
from worker.daemon.observing.results import Result
from worker.daemon.policy.actions import ChoreKind, DoChore, Skip
from worker.daemon.policy.attempt import Attempt
from worker.daemon.policy.solution import CheckedSolution
from worker.daemon.policy.view import Quote, View
from worker.daemon.submission.journal import Journal, JournalError, Owner
from worker.formats import address_of
from worker.outcomes import Outcome, Phase, SkipReason
from worker.telemetry import events
from worker.telemetry.events import Step
from worker.telemetry.hub import Telemetry

log = structlog.get_logger()

Ending = Outcome | SkipReason
"""How a round ended for us."""

_DOING = {
    ChoreKind.RECLAIM: ("reclaiming a deposit", "round"),
    ChoreKind.COLLECT: ("claiming a deferred reward", "round"),
    ChoreKind.PRUNE: ("pruning an old era", "era"),
}
_BEFORE_SIGNED = Phase.OFF, Phase.SNAPSHOT
RESULTS_KEPT = 8


class Reporter:
    """Turns what the daemon sees and does into events. Nothing that it holds affects a decision."""

    def __init__(self, telemetry: Telemetry, journal: Journal, owner: Owner, ss58_format: int) -> None:
        self.ending: Ending | None = None
        """How the first round ended, once it has."""
        self._telemetry = telemetry
        self._journal = journal
        self._owner = owner
        self._ss58_format = ss58_format
        self._stage = Stage(-1, Phase.UNKNOWN)
        self._first_round: int | None = None
        self._unanswered: int | None = None
        """The round whose signed phase has had neither an entry nor a reason from us."""
        self._skips: dict[SkipReason, int] = {}
        self._last_skip: tuple[int, SkipReason] | None = None
        self._known_rivals: set[tuple[object, ...]] = set()
        self._results: dict[int, Result] = {}
        self._entered_at: float | None = None

    def recall(self, attempts: Sequence[Attempt], last_result: Result | None) -> None:
        """Show in the status what the journal knows, without announcing it again."""
        status = self._telemetry.status
        status.net = sum(attempt.net for attempt in attempts)
        if last_result is not None:
            self._results[last_result.round], status.result = last_result, self._decided(last_result)
        for attempt in attempts:
            status.submission = _submitted(attempt) if attempt.delivered else status.submission
            status.verdict = self._settled(attempt, attempt.outcome) if attempt.outcome else status.verdict

    def saw(self, view: View, old_eras: int | None) -> None:
        """Report the state of the chain and of our account."""
        telemetry, (minimum, queued), stage = self._telemetry, view.to_beat, view.stage
        self._first_round = stage.round if self._first_round is None else self._first_round
        if stage.phase is Phase.SIGNED and stage[:2] != self._stage[:2]:
            self._unanswered, self._entered_at = stage.round, None
        if (
            self._unanswered is None
            and self._stage.phase in _BEFORE_SIGNED
            and _is_past(stage, self._stage.round)
        ):
            self._unanswered = self._stage.round  # An outage hid the whole signed phase.
        self._stage = stage
        telemetry.block(view.block, stage.round, stage.phase)
        telemetry.scores(
            minimum=minimum, rival=view.rivals[-1].entry.score if view.rivals else None, queued=queued
        )
        telemetry.status.old_eras = old_eras
        telemetry.fault(view.fault.detail if view.fault else None)
        if view.account is not None:
            at_risk = view.own.deposit if view.own and not (queued and queued >= view.own.score) else 0
            owed = sum(view.unpaid.values())
            telemetry.funds(free=view.account.free, held=view.account.held, at_risk=at_risk, owed=owed)
        self._report_overtaking(view)

    def _report_overtaking(self, view: View) -> None:
        """A rival that was ahead when we chose to enter has not overtaken us."""

        def identity(entry: Entry) -> tuple[object, ...]:
            return view.stage.round, entry.account, entry.score

        if view.own is None:
            self._known_rivals = {identity(rival.entry) for rival in view.rivals}
            return
        for entry in view.ahead:
            if identity(entry) not in self._known_rivals:
                self._known_rivals.add(identity(entry))
                rival = address_of(entry.account, self._ss58_format)
                self._telemetry.emit(events.Overtaken(round=view.stage.round, rival=rival, score=entry.score))

    def waiting(self, why: str) -> None:
        if why and why != self._telemetry.status.waiting:
            log.info("waiting", why=why)
        self._telemetry.status.waiting = why

    def snapshot_read(self, round: int, snapshot: StoredSnapshot, seconds: float) -> None:
        self._telemetry.duration(Step.SNAPSHOT, seconds)
        sizes = {"voters": snapshot.voters, "candidates": snapshot.candidates, "seats": snapshot.seats}
        self._telemetry.emit(events.SnapshotRead(round=round, **sizes))

    def found(self, round: int, solution: CheckedSolution) -> None:
        for step, seconds in solution.seconds.items():
            self._telemetry.duration(Step(step), seconds)
        score, least, bound = solution.payload.score, solution.least_support, solution.bound
        self._telemetry.emit(events.SolutionFound(round=round, score=score, least_support=least, bound=bound))

    def priced(self, view: View, quote: Quote, needed: int) -> None:
        deposit = None if quote.deposit is None else str(quote.deposit)
        cost = {"deposit": deposit, "fees": str(quote.fees), "balance_needed": view.money(needed)}
        log.info("priced", **cost, in_one=quote.in_one, error=quote.error)
        self._telemetry.cost(needed)

    def entering(self, attempt: Attempt) -> None:
        fields = {"round": attempt.round, "nonce": attempt.nonce, "until": attempt.last_block}
        log.info("entering the queue", **fields, in_one=attempt.in_one)
        self._entered_at = self._entered_at or time.monotonic()

    def doing(self, action: DoChore) -> None:
        message, subject = _DOING[action.chore.kind]
        log.info(message, **{subject: action.chore.number}, nonce=action.nonce)

    def solution_lost(self, round: int) -> None:
        journal = str(self._journal.path)
        log.error(
            "the journal lacks a sound solution for our entry: solving again", round=round, journal=journal
        )

    def short_of(self, planck: int, remedy: str = "") -> None:
        """Report what the balance lacks for the pages of a registered score: 0 if nothing."""
        if planck and not self._telemetry.status.shortfall:
            log.error("top the account up now, or the deposit may be lost", planck=str(planck), remedy=remedy)
        self._telemetry.status.shortfall = planck

    def skipped(self, round: int, skip: Skip) -> None:
        """A reason comes up at every block. It is announced once in a round, and the last one is kept."""
        self._unanswered, self._telemetry.status.waiting = None, ""
        if self._last_skip == (round, skip.reason):
            return
        self._last_skip = round, skip.reason
        event = events.Skipped(round=round, reason=skip.reason, detail=skip.detail)
        if self._skips.get(skip.reason) != round:
            self._telemetry.emit(event)
        self._skips[skip.reason], self._telemetry.status.skip = round, event
        self._write(self._journal.note_skip, round, skip.reason, skip.detail)

    def decided(self, result: Result) -> None:
        if self._results.get(result.round) != result:
            self._results = {n: each for n, each in self._results.items() if n > result.round - RESULTS_KEPT}
            self._results[result.round] = result
            self._telemetry.emit(self._decided(result))
            self._write(self._journal.note_result, *result)

    def changed(self, before: Attempt, after: Attempt) -> None:
        """Report what a finalized block did to an attempt."""
        self._telemetry.status.net += after.net - before.net
        if after.queued and not before.queued:
            self._telemetry.metrics.entries.inc()
        if after.delivered and not before.delivered:
            if self._entered_at is not None:
                self._telemetry.duration(Step.SUBMIT, time.monotonic() - self._entered_at)
            self._telemetry.emit(_submitted(after))
        if after.outcome is not None and before.outcome is None:
            self._telemetry.emit(self._settled(after, after.outcome))
        if before.owed and not after.owed:
            self._telemetry.emit(
                events.DeferredRewardEnded(round=after.round, reward=after.reward, detail=after.detail)
            )

    def review(self, attempts: Sequence[Attempt]) -> None:
        """Give a reason for a signed phase that had none, and see whether the first round is over."""

        def is_unsettled(round: int) -> bool:
            return any(attempt.round == round and attempt.outcome is None for attempt in attempts)

        if (round := self._unanswered) is not None:
            if any(each.round == round and (each.queued or each.is_final) for each in attempts):
                self._unanswered = None
            elif _is_past(self._stage, round) and not is_unsettled(round):
                self.skipped(round, Skip(SkipReason.TOO_LATE, "the signed phase has ended"))
        verdicts = (
            each.outcome for each in attempts if each.is_final and each.round >= (self._first_round or 0)
        )
        self.ending = self.ending or next(verdicts, None)
        if self.ending is None and self._last_skip is not None and not is_unsettled(self._last_skip[0]):
            self.ending = self._last_skip[1]

    def _decided(self, result: Result) -> events.Decided:
        winner = result.winner and address_of(result.winner, self._ss58_format)
        is_ours = result.winner == self._owner.account
        return events.Decided(round=result.round, winner=winner or None, score=result.score, ours=is_ours)

    def _settled(self, attempt: Attempt, outcome: Outcome) -> events.Settled:
        result = self._results.get(attempt.round)
        if outcome is Outcome.REWARDED:
            result = Result(attempt.round, self._owner.account, attempt.payload.score)
        return events.Settled(
            **{name: getattr(attempt, name) for name in ("round", "reward", "owed", "lost", "net", "detail")},
            outcome=outcome,
            winner=self._decided(result).winner if result else None,
            winning_score=result.score if result else None,
        )

    def _write(self, note: Callable[..., None], *arguments: Any) -> None:
        def write() -> None:
            try:
                note(self._owner.genesis, *arguments)
            except JournalError as error:
                log.warning("a line is missing from the history", error=str(error))

        self._journal.in_background(write)


def _is_past(stage: Stage, round: int) -> bool:
    """Whether a round's signed phase is over. A fork or a lagging node can also show an earlier stage."""
    return stage.round > round or (
        stage.round == round and stage.phase not in (*_BEFORE_SIGNED, Phase.SIGNED)
    )


def _submitted(attempt: Attempt) -> events.Submitted:
    pages = len(attempt.payload.pages)
    return events.Submitted(
        round=attempt.round,
        score=attempt.payload.score,
        pages=pages,
        transactions=1 if attempt.in_one else 1 + pages,
        deposit=attempt.deposit,
        fees=attempt.fees,
    )
