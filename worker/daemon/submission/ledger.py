"""Follows each attempt through finalized blocks to its verdict, and keeps the journal up to date."""

import asyncio
from collections.abc import AsyncIterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import structlog

from worker.chain.pallets import Adapter
from worker.chain.rounds import Entry
from worker.chain.substrate.client import Block
from worker.chain.substrate.records import Account
from worker.chain.substrate.rpc import RefusalError
from worker.chain.substrate.scale import CodecError
from worker.daemon.policy.attempt import Attempt, Change
from worker.daemon.submission.journal import WRITE_SECONDS, Journal, JournalError, Owner
from worker.outcomes import Outcome
from worker.telemetry.events import Settled, Submitted
from worker.telemetry.hub import Telemetry

log = structlog.get_logger()

STATE_KEPT_BLOCKS = 200
"""A node keeps the state of 256 blocks by default. Past this age, a refusal means that it is gone."""
SAVE_EVERY_BLOCKS = 32


class _Sample(NamedTuple):
    block: Block
    account: Account


class Ledger:
    """The attempts in memory are the truth, so a full or hung disk stops new deposits and nothing else."""

    def __init__(self, journal: Journal, owner: Owner, telemetry: Telemetry, attempts: list[Attempt]) -> None:
        self._journal = journal
        self._owner = owner
        self._telemetry = telemetry
        self._attempts = {attempt.id: attempt for attempt in attempts}
        self._saved = dict(self._attempts)
        self._writing: set[int | None] = set()
        self._is_behind = False

    @property
    def attempts(self) -> list[Attempt]:
        return list(self._attempts.values())

    def of_round(self, round: int) -> tuple[Attempt, ...]:
        return tuple(attempt for attempt in self._attempts.values() if attempt.round == round)

    async def record(self, attempt: Attempt) -> None:
        """Make an attempt durable before it is sent. Sending again with the same nonce extends it."""
        for earlier in self.of_round(attempt.round):
            same = earlier.nonce == attempt.nonce and earlier.payload.score == attempt.payload.score
            if same and earlier.outcome is None:
                last_block = max(earlier.last_block, attempt.last_block)
                attempt = replace(earlier, last_block=last_block, payload=attempt.payload)
        if attempt.id is None and None in self._writing:
            raise JournalError("an earlier write to the journal has not ended")
        written = self._save(attempt)
        await asyncio.wait([written], timeout=WRITE_SECONDS)
        if not written.done():
            raise JournalError(f"a write to the journal has taken over {WRITE_SECONDS} s")
        written.result()

    async def follow(self, adapter: Adapter, head: Block, round: int) -> None:
        """Account for the blocks that were finalized since the last call."""
        if unsettled := [attempt for attempt in self.attempts if attempt.outcome is None]:
            finalized = await head.chain.finalized()
            for attempt in unsettled:
                if attempt.cursor < finalized.number:
                    await self._catch_up(attempt, adapter, finalized)
        self._write_behind(round)

    async def flush(self) -> None:
        """Before the process ends. The second turn is for news that came during a write."""
        for _ in range(2):
            self._write_behind(round=0)
            await self._journal.drain()

    async def _catch_up(self, attempt: Attempt, adapter: Adapter, finalized: Block) -> None:
        try:
            start = await self._sample(await finalized.chain.at(attempt.cursor))
            async for before, after in self._changes(start, await self._sample(finalized)):
                change = await self._read_change(attempt, adapter, before, after)
                attempt = self._update(attempt.after(change), after.block)
                if attempt.outcome is not None:
                    return
        except (RefusalError, CodecError) as error:
            if finalized.number - attempt.cursor < STATE_KEPT_BLOCKS:
                log.warning("cannot read finalized blocks yet", cause=str(error))
                return
            attempt = await self._by_state_alone(attempt, adapter, finalized)
        if attempt.outcome is None and not attempt.queued and finalized.number >= attempt.last_block:
            attempt = await self._by_state_alone(attempt, adapter, finalized)
        self._update(attempt, finalized)

    async def _changes(self, low: _Sample, high: _Sample) -> AsyncIterator[tuple[_Sample, _Sample]]:
        """The blocks that changed our account, by bisection: a long absence costs few requests.

        Nothing is held without using a nonce, so equal ends mean that nothing happened between them.
        """
        if low.account == high.account:
            return
        if high.block.number - low.block.number == 1:
            yield low, high
            return
        middle = await self._sample(await high.block.chain.at((low.block.number + high.block.number) // 2))
        for half in ((low, middle), (middle, high)):
            async for change in self._changes(*half):
                yield change

    async def _sample(self, block: Block) -> _Sample:
        return _Sample(block, await block.account(self._owner.account))

    async def _entry(self, attempt: Attempt, adapter: Adapter, block: Block) -> Entry | None:
        ours = self._owner.account, attempt.payload.score
        queue = await adapter.queue(block, attempt.round)
        return next((entry for entry in queue if (entry.account, entry.score) == ours), None)

    async def _read_change(
        self, attempt: Attempt, adapter: Adapter, before: _Sample, after: _Sample
    ) -> Change:
        events = await after.block.events()
        ours = [event for event in events if self._owner.account in event.values]
        paid = {event.extrinsic: event.values[1] for event in ours if event.name == "TransactionFeePaid"}
        errors = [
            before.block.runtime.error_name(event.values[0])
            for event in events
            if event.name == "ExtrinsicFailed" and event.extrinsic in paid
        ]
        for error in errors:
            log.warning("a transaction of ours failed", block=after.block.number, error=error)
        return Change(
            before.account,
            after.account,
            entry=await self._entry(attempt, adapter, after.block),
            fees=sum(paid.values()),
            verdicts=[event for event in ours if event.pallet == adapter.signed_pallet],
            failed=bool(errors),
            error=errors[0] if errors else adapter.objection(events),
        )

    async def _by_state_alone(self, attempt: Attempt, adapter: Adapter, block: Block) -> Attempt:
        if entry := await self._entry(attempt, adapter, block):
            return attempt.seen_as(entry)
        if (await block.account(self._owner.account)).nonce > attempt.nonce:
            return replace(attempt, outcome=Outcome.UNKNOWN, detail="the node no longer has those blocks")
        if block.number >= attempt.last_block:
            return replace(attempt, outcome=Outcome.DROPPED, detail="it expired before it reached a block")
        return attempt

    def _update(self, attempt: Attempt, block: Block) -> Attempt:
        earlier = self._attempts[attempt.id]
        self._attempts[attempt.id] = attempt = replace(attempt, cursor=block.number)
        if attempt.delivered and not earlier.delivered:
            self._telemetry.emit(_submitted(attempt))
        if attempt.outcome is not None:
            self._telemetry.emit(_settled(attempt, attempt.outcome))
        return attempt

    def _write_behind(self, round: int) -> None:
        for id, attempt in list(self._attempts.items()):
            if id in self._writing:
                continue
            saved = self._saved[id]
            has_news = replace(attempt, cursor=saved.cursor) != saved
            if has_news or attempt.cursor >= saved.cursor + SAVE_EVERY_BLOCKS:
                self._save(attempt)
            elif attempt.outcome is not None and attempt.round < round:
                del self._attempts[id], self._saved[id]

    def _save(self, attempt: Attempt) -> asyncio.Future[Attempt]:
        self._writing.add(attempt.id)
        written = self._journal.in_background(self._journal.save, self._owner, attempt)
        written.add_done_callback(partial(self._on_written, attempt.id))
        return written

    def _on_written(self, id: int | None, written: asyncio.Future[Attempt]) -> None:
        """An attempt that is saved too late to be sent is like one whose transaction was dropped."""
        self._writing.discard(id)
        error = written.exception()
        if error is not None and not self._is_behind:
            log.error("the journal is behind", error=str(error))
        self._is_behind = error is not None
        if error is None:
            saved = written.result()
            known = self._attempts.get(saved.id, saved)
            self._saved[saved.id] = saved
            self._attempts[saved.id] = replace(known, last_block=saved.last_block, payload=saved.payload)


def _submitted(attempt: Attempt) -> Submitted:
    score, pages = attempt.payload.score, len(attempt.payload.pages)
    return Submitted(
        round=attempt.round, score=score, pages=pages, deposit=attempt.deposit, fees=attempt.fees
    )


def _settled(attempt: Attempt, outcome: Outcome) -> Settled:
    return Settled(
        round=attempt.round, outcome=outcome, reward=attempt.reward, lost=attempt.lost, detail=attempt.detail
    )
