"""The ledger: the attempts that are open or recent, kept up to date with the chain and in the journal."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import structlog

from worker.chain.pallets import Adapter
from worker.chain.rounds import Entry, Payload
from worker.chain.substrate.client import Block
from worker.chain.substrate.records import Account
from worker.daemon.policy.attempt import Attempt
from worker.daemon.policy.view import View
from worker.daemon.submission.journal import WRITE_SECONDS, Journal, JournalError, Owner
from worker.daemon.submission.tracing import Tracer
from worker.outcomes import Outcome

log = structlog.get_logger()

QUIET_BLOCKS = 32
"""While nothing happens to an attempt, its cursor is moved and saved only this often."""
BRIEF_WAIT_SECONDS = 0.5


@dataclass(eq=False)
class _Line:
    """An attempt, what the journal has of it, and the account and best block when it was last traced."""

    attempt: Attempt
    saved: Attempt | None = None
    writing: asyncio.Future[Attempt] | None = None
    account: Account | None = None
    traced_at: int = 0


class Ledger:
    """Our open and recent attempts, held in memory and copied to the journal.

    Those in memory are the truth, so a full or hung disk holds up nothing that is paid for.
    `on_change(before, after)` is told whenever finalized blocks move an attempt along.
    """

    def __init__(
        self,
        journal: Journal,
        owner: Owner,
        attempts: Sequence[Attempt],
        last_outcome: Outcome | None,
        on_change: Callable[[Attempt, Attempt], None],
    ) -> None:
        self._journal = journal
        self._owner = owner
        self._lines = [_Line(attempt, attempt) for attempt in attempts]
        self._last_outcome = last_outcome
        self._on_change = on_change
        self._is_behind = False

    @property
    def attempts(self) -> list[Attempt]:
        return [line.attempt for line in self._lines]

    @property
    def was_outbid(self) -> bool:
        """Whether the last attempt that entered a queue lost to a better solution."""
        return self._last_outcome in (Outcome.OUTBID, Outcome.EJECTED)

    def of_round(self, round: int) -> tuple[Attempt, ...]:
        return tuple(attempt for attempt in self.attempts if attempt.round == round)

    async def record(self, attempt: Attempt) -> None:
        """Note an attempt before it is sent. Sending it again on the same nonce extends it.

        A claim without its pages may go only once a restart could send them. If the journal cannot promise
        that, this raises `JournalError`.
        """
        line = self._unsettled(attempt.round, lambda each: _identity(each) == _identity(attempt))
        if is_new := line is None:
            self._lines.append(line := _Line(attempt))
        assert line is not None
        earlier = line.attempt
        line.attempt = replace(
            earlier,
            payload=attempt.payload,
            last_block=max(earlier.last_block, attempt.last_block),
            cursor=min(earlier.cursor, attempt.cursor),
            in_one=earlier.in_one and attempt.in_one,
        )
        if line.writing is not None:
            await asyncio.wait([line.writing], timeout=BRIEF_WAIT_SECONDS)
        written = None if line.writing else self._save(line)
        if written is not None:
            await asyncio.wait([written], timeout=BRIEF_WAIT_SECONDS if attempt.in_one else WRITE_SECONDS)
        if attempt.in_one:
            return
        if written is None or not written.done():
            raise JournalError(f"a write to the journal {self._journal.path} has not ended in time")
        if written.exception() is not None and is_new:
            self._lines.remove(line)
        written.result()

    async def follow(self, head: Block, adapter: Adapter, view: View) -> None:
        """Account for the blocks that were finalized since the last call."""
        stranger = view.own if view.own and not self._claim(view.own, view) else None
        if stranger or any(_may_have_news(line, view) for line in self._lines):
            tracer = Tracer(self._owner.account, adapter, await head.chain.finalized())
            if stranger:
                await self._adopt(stranger, view, tracer)
            for line in self._lines:
                if line.attempt.is_open and line.attempt.cursor < tracer.finalized.number:
                    await self._trace(line, tracer, head.number)
        self._write_behind(view.stage.round)

    async def flush(self) -> None:
        """Write what is left before we stop. The second turn is for news that came during a write."""
        for _ in range(2):
            self._write_behind(round=0)
            await self._journal.drain()

    def _unsettled(self, round: int, matches: Callable[[Attempt], bool]) -> _Line | None:
        lines = (line for line in self._lines if line.attempt.round == round and line.attempt.outcome is None)
        return next((line for line in lines if matches(line.attempt)), None)

    def _claim(self, own: Entry, view: View) -> bool:
        """Whether an attempt accounts for our entry. One that the journal gave back damaged is mended."""
        sound = view.delivery.payload if view.delivery else None
        line = self._unsettled(view.stage.round, lambda each: each.payload.score == own.score)
        if sound is not None:
            line = line or self._unsettled(view.stage.round, lambda each: each.payload.pages == sound.pages)
            if line is not None:
                line.attempt = replace(line.attempt, payload=sound)
        return line is not None or any(attempt.is_final for attempt in self.of_round(view.stage.round))

    async def _adopt(self, own: Entry, view: View, tracer: Tracer) -> None:
        """Take on a final entry that the journal does not know, so that its verdict is reported."""
        round, block = view.stage.round, tracer.finalized
        entry = await tracer.entry(round, block)
        if entry is None or entry.score != own.score:
            return
        log.warning("the account has an entry that the journal lacks", journal=str(self._journal.path))
        nonce = (await block.account(own.account)).nonce - 1
        payload = view.delivery.payload if view.delivery else Payload(own.score, b"", {})
        found = Attempt(round, nonce, block.number, block.number, payload, own.score.minimal_stake)
        self._lines.append(_Line(replace(found, queued=True, deposit=entry.deposit)))

    async def _trace(self, line: _Line, tracer: Tracer, head: int) -> None:
        async for traced in tracer.trace(line.attempt):
            before = line.attempt
            if traced.fees > before.fees == 0 and self._nonce_is_charged(traced) and not traced.queued:
                traced = before.outrun(traced.cursor)
            line.attempt = replace(traced, id=before.id)
            if traced.is_final and not before.is_final:
                self._last_outcome = traced.outcome
            self._on_change(before, line.attempt)
        if line.attempt.cursor == tracer.finalized.number:
            line.account, line.traced_at = await tracer.finalized.account(self._owner.account), head

    def _nonce_is_charged(self, attempt: Attempt) -> bool:
        """Whether another solution that was sent on the same nonce already accounts for the transaction."""
        return any(other.nonce == attempt.nonce and other.fees for other in self.of_round(attempt.round))

    def _write_behind(self, round: int) -> None:
        for line in list(self._lines):
            attempt, saved = line.attempt, line.saved
            if line.writing is not None:
                continue
            has_news = saved is None or replace(attempt, cursor=saved.cursor) != saved
            if has_news or (saved and attempt.cursor >= saved.cursor + QUIET_BLOCKS):
                self._save(line)
            elif not attempt.is_open and attempt.round < round:
                self._lines.remove(line)

    def _save(self, line: _Line) -> asyncio.Future[Attempt]:
        line.writing = self._journal.in_background(self._journal.save, self._owner, line.attempt)
        line.writing.add_done_callback(partial(self._on_written, line))
        return line.writing

    def _on_written(self, line: _Line, written: asyncio.Future[Attempt]) -> None:
        line.writing = None
        error = written.exception()
        if error is not None and not self._is_behind:
            log.error("the journal is behind", error=str(error))
        self._is_behind = error is not None
        if error is None:
            line.saved = written.result()
            line.attempt = replace(line.attempt, id=line.saved.id)


def _identity(attempt: Attempt) -> tuple[object, ...]:
    return attempt.nonce, attempt.payload.score


def _may_have_news(line: _Line, view: View) -> bool:
    """A delivered attempt can only end by a change to our account, which the best block shows first."""
    attempt = line.attempt
    is_quiet = (
        (attempt.round in view.unpaid if attempt.owed else attempt.delivered)
        and line.account == view.account
        and view.block < line.traced_at + QUIET_BLOCKS
    )
    return attempt.is_open and not is_quiet
