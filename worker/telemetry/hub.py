"""The one object that the daemon reports to."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import structlog

from worker.model import Score
from worker.outcomes import Outcome, Phase
from worker.telemetry.events import (
    Decided,
    DeferredRewardEnded,
    Event,
    Overtaken,
    PhaseChanged,
    Settled,
    Skipped,
    SolutionFound,
    Step,
    Submitted,
)
from worker.telemetry.metrics import Metrics
from worker.telemetry.status import Status
from worker.tokens import Token

log = structlog.get_logger()


class Telemetry:
    """Turns what the daemon reports into logs, metrics and status, and hands events to listeners.

    No method waits for anything. Call them on the event loop's thread.
    """

    def __init__(self) -> None:
        self.status = Status()
        self.metrics = Metrics(self.status)
        self.listeners: list[Callable[[Event], None]] = []

    def emit(self, event: Event) -> None:
        """Log, count and publish an event."""
        self._record(event)
        slashed = isinstance(event, Settled) and event.outcome is Outcome.SLASHED
        report = log.error if slashed else log.warning if isinstance(event, Overtaken) else log.info
        report(event.message, **_log_fields(event), **self._in_tokens(event))
        for listener in self.listeners:
            listener(event)

    def connected(self, node: str, *, chain: str, pallet: str, account: str | None) -> None:
        """A node answers, and is on the right chain."""
        status = self.status
        status.node, status.chain, status.pallet = node, chain, pallet
        status.account = account

    def token(self, token: Token) -> None:
        """The chain's currency, and the unit of its scores."""
        status = self.status
        status.symbol, status.decimals, status.planck_per_vote = (
            token.symbol,
            token.decimals,
            token.planck_per_vote,
        )

    def fault(self, why: str | None) -> None:
        """Why nothing can be submitted to the present runtime. None if it can."""
        if why and why != self.status.fault:
            log.error("cannot submit to this runtime", error=why)
        self.status.fault = why

    def chore_ended(self, kind: str, succeeded: bool) -> None:
        """A reclaim, a claim of a reward or a step of pruning has reached a block."""
        self.metrics.chores.labels(kind, "done" if succeeded else "failed").inc()

    def disconnected(self) -> None:
        """The node was given up, to try the next one or the same one again."""
        if self.status.node is not None:
            self.metrics.failovers.inc()
        self.status.node = None

    def block(self, number: int, round: int, phase: Phase) -> None:
        """The chain's state at a block. Emits `PhaseChanged` when the phase or the round is new."""
        status = self.status
        if number != status.block:
            status.block, status.block_seen_at = number, time.monotonic()
        if (round, Phase(phase)) != (status.round, status.phase):
            self.emit(PhaseChanged(round=round, phase=Phase(phase), block=number))

    def scores(self, *, minimum: Score | None, rival: Score | None, queued: Score | None) -> None:
        """The chain's minimum, the best claim of a rival, and the solution that the chain has accepted."""
        status = self.status
        status.minimum_score, status.rival_score, status.queued_score = minimum, rival, queued

    def funds(self, *, free: int, held: int, at_risk: int = 0, owed: int = 0) -> None:
        """The account's free balance, its deposits, the one that awaits a verdict, and its unpaid rewards."""
        self.status.at_risk, self.status.owed = at_risk, owed
        self.status.balance, self.status.deposit_held = free, held

    def cost(self, planck: int) -> None:
        """The free balance that a submission needs."""
        self.status.submission_cost = planck

    def duration(self, step: Step, seconds: float) -> None:
        """How long a step took."""
        self.metrics.step_seconds.labels(step).set(seconds)

    @contextmanager
    def timing(self, step: Step) -> Iterator[None]:
        """Time the enclosed step, if it succeeds."""
        started = time.monotonic()
        yield
        self.duration(step, time.monotonic() - started)

    def _in_tokens(self, event: Event) -> dict[str, str]:
        """A log field with an event's amounts of money as people read them."""
        token = Token(self.status.symbol, self.status.decimals)
        amounts = {
            name: getattr(event, name, 0) for name in ("deposit", "fees", "reward", "owed", "lost", "net")
        }
        words = ", ".join(f"{name} {token.show(amount)}" for name, amount in amounts.items() if amount)
        return {"amounts": words} if words else {}

    def _record(self, event: Event) -> None:
        status, metrics = self.status, self.metrics
        match event:
            case PhaseChanged():
                status.round, status.phase = event.round, event.phase
            case SolutionFound():
                status.solution = event
            case Skipped():
                status.skip = event
                metrics.skips.labels(event.reason).inc()
            case Submitted():
                status.submission = event
                metrics.submissions.inc()
                metrics.fees.inc(metrics.tokens(event.fees))
            case Overtaken():
                status.overtaken = event
                metrics.overtaken.inc()
            case Decided():
                status.result = event
            case DeferredRewardEnded():
                metrics.rewards.inc(metrics.tokens(event.reward))
            case Settled():
                status.verdict = event
                metrics.outcomes.labels(event.outcome).inc()
                metrics.rewards.inc(metrics.tokens(event.reward))
                metrics.losses.inc(metrics.tokens(event.lost))


def _log_fields(event: Event) -> dict[str, object]:
    return {name: value for name, value in event.model_dump(mode="json").items() if value not in ("", None)}
