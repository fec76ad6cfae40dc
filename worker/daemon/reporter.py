"""How the present round is going: what to tell the operator, whether we may stop, and how it ended."""

import time

import structlog

from worker.chain.rounds import Stage
from worker.daemon.policy.view import Skip, View
from worker.daemon.submission.journal import Journal, JournalError
from worker.daemon.submission.ledger import Ledger
from worker.outcomes import Outcome, Phase, SkipReason
from worker.telemetry.events import Skipped, Step
from worker.telemetry.hub import Telemetry

log = structlog.get_logger()

Ending = Outcome | SkipReason


class Progress:
    def __init__(self, ledger: Ledger, journal: Journal, genesis: str, telemetry: Telemetry) -> None:
        self.ending: Ending | None = None
        """How the first round ended, once it has."""
        self._ledger = ledger
        self._journal = journal
        self._genesis = genesis
        self._telemetry = telemetry
        self._stage = Stage(-1, "")
        self._first_round: int | None = None
        self._unanswered: int | None = None
        self._skips: dict[SkipReason, int] = {}
        self._last_skip: tuple[int, SkipReason] | None = None
        self._why = ""
        self._opened_at: float | None = None

    @property
    def is_busy(self) -> bool:
        """Whether stopping now could leave a registered score without its pages."""
        attempts = self._ledger.of_round(self._stage.round)
        return self._stage.phase == Phase.SIGNED and any(
            a.outcome is None and not a.delivered for a in attempts
        )

    def saw(self, view: View) -> None:
        if self._first_round is None:
            self._first_round = view.stage.round
        if view.stage.phase == Phase.SIGNED and view.stage[:2] != self._stage[:2]:
            self._unanswered, self._opened_at = view.stage.round, None
        self._stage = view.stage

    def waiting(self, why: str) -> None:
        if why and why != self._why:
            log.info("waiting", why=why)
        self._why = why

    def opened(self) -> None:
        self._opened_at = self._opened_at or time.monotonic()

    def skipped(self, round: int, skip: Skip) -> None:
        """The same reason comes up on every block. It is reported once in a round."""
        self._unanswered, self._last_skip = None, (round, skip.reason)
        if self._skips.get(skip.reason) == round:
            return
        self._skips[skip.reason] = round
        self._telemetry.emit(Skipped(round=round, reason=skip.reason, detail=skip.detail))
        self._journal.in_background(self._note_skip, round, skip)

    def _note_skip(self, round: int, skip: Skip) -> None:
        try:
            self._journal.note_skip(self._genesis, round, skip.reason, skip.detail)
        except JournalError as error:
            log.warning("a skip is missing from the history", error=str(error))

    def short_of(self, planck: int) -> None:
        """What the balance lacks for the pages of a registered score: 0 if nothing."""
        if planck and not self._telemetry.status.shortfall:
            log.error("top the account up now, or the deposit may be lost", planck=str(planck))
        self._telemetry.status.shortfall = planck

    def review(self) -> None:
        """Call after the ledger has caught up."""
        if self._opened_at and any(attempt.delivered for attempt in self._ledger.of_round(self._stage.round)):
            self._telemetry.duration(Step.SUBMIT, time.monotonic() - self._opened_at)
            self._opened_at = None
        if (round := self._unanswered) is not None:
            if any(attempt.queued or attempt.is_final for attempt in self._ledger.of_round(round)):
                self._unanswered = None
            elif self._stage[:2] != (round, Phase.SIGNED) and not self._has_unsettled(round):
                self.skipped(round, Skip(SkipReason.TOO_LATE, "the signed phase has ended"))
        self.ending = self.ending or self._find_ending()

    def _find_ending(self) -> Ending | None:
        for attempt in self._ledger.attempts:
            if attempt.is_final and attempt.round >= (self._first_round or 0):
                return attempt.outcome
        if self._last_skip is not None and not self._has_unsettled(self._last_skip[0]):
            return self._last_skip[1]
        return None

    def _has_unsettled(self, round: int) -> bool:
        return any(attempt.outcome is None for attempt in self._ledger.of_round(round))
