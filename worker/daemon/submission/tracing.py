"""Traces an attempt through finalized blocks, to its verdict and the payment of its reward."""

from collections.abc import AsyncIterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import structlog

from worker.chain.pallets import Adapter
from worker.chain.rounds import Entry
from worker.chain.substrate.bisection import last_where
from worker.chain.substrate.client import Block
from worker.chain.substrate.records import Account
from worker.chain.substrate.rpc import BusyError, PrunedError, RefusalError
from worker.chain.substrate.scale import CodecError
from worker.daemon.policy.attempt import Attempt, Change, missing_pages
from worker.outcomes import Outcome

log = structlog.get_logger()

GIVE_UP_BLOCKS = 200
"""Blocks that cannot be read for so long are passed over."""
PRUNING_MARGIN = 2
"""A node goes on pruning while we read."""


class _Sample(NamedTuple):
    block: Block
    account: Account


@dataclass(frozen=True)
class Tracer:
    """Reads what the blocks up to `finalized` did to one account."""

    account: bytes
    adapter: Adapter
    finalized: Block

    async def trace(self, attempt: Attempt) -> AsyncIterator[Attempt]:
        """The attempt after each block that changed the account, and last as of the finalized block."""
        try:
            start = await self._oldest_from(attempt.cursor)
            if start.block.number > attempt.cursor:
                yield (attempt := await self._by_state_alone(attempt, start.block))
            async for before, after in self._changes(start, await self._sample(self.finalized)):
                if not attempt.is_open:
                    return
                change = await self._read_change(attempt, before, after)
                yield (attempt := await self._as_of(attempt.after(change), change.entry, after.block))
        except (RefusalError, CodecError) as error:
            if isinstance(error, BusyError) or self.finalized.number - attempt.cursor < GIVE_UP_BLOCKS:
                log.warning("cannot read finalized blocks yet", cause=str(error))
                return
            yield (attempt := await self._by_state_alone(attempt, self.finalized))
        if attempt.is_open:
            yield await self._by_state_alone(attempt, self.finalized, has_read_all=True)

    async def _oldest_from(self, number: int) -> _Sample:
        """The block of that number, or else the oldest after it whose state the node still has."""
        chain = self.finalized.chain

        async def is_pruned(number: int) -> bool:
            try:
                await self._sample(await chain.at(number))
            except PrunedError:
                return True
            return False

        try:
            return await self._sample(await chain.at(number))
        except PrunedError:
            oldest = 1 + await last_where(is_pruned, number, self.finalized.number)
            return await self._sample(await chain.at(min(oldest + PRUNING_MARGIN, self.finalized.number)))

    async def _changes(self, low: _Sample, high: _Sample) -> AsyncIterator[tuple[_Sample, _Sample]]:
        """The blocks that changed our account, by bisection: a long absence costs few requests.

        Nothing is held without using a nonce, so equal ends mean that nothing happened between them.
        """
        if low.account == high.account or low.block.number >= high.block.number:
            return
        if high.block.number - low.block.number == 1:
            yield low, high
            return
        middle = await self._sample(await high.block.chain.at((low.block.number + high.block.number) // 2))
        for half in ((low, middle), (middle, high)):
            async for change in self._changes(*half):
                yield change

    async def _sample(self, block: Block) -> _Sample:
        return _Sample(block, await block.account(self.account))

    async def entry(self, round: int, block: Block) -> Entry | None:
        """The account's place in a round's queue."""
        queue = await self.adapter.queue(block, round)
        return next((entry for entry in queue if entry.account == self.account), None)

    async def _read_change(self, attempt: Attempt, before: _Sample, after: _Sample) -> Change:
        if after.account.nonce <= attempt.nonce:
            return Change(before.account, after.account)
        events = await after.block.events()
        ours = [event for event in events if self.account in event.values]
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
            entry=await self.entry(attempt.round, after.block),
            fees=sum(paid.values()),
            notices=[notice for notice in self.adapter.notices(events) if notice.account == self.account],
            failed=bool(errors),
            error=errors[0] if errors else self.adapter.objection(events),
        )

    async def _as_of(self, attempt: Attempt, entry: Entry | None, block: Block) -> Attempt:
        """Move the cursor to the block, and see whether the chain holds the whole solution by then."""
        payload, delivered = attempt.payload, attempt.delivered
        if attempt.queued and entry and not delivered:
            delivered = attempt.in_one or not self.adapter.paged
            if not delivered and payload.pages and set(payload.pages) <= set(entry.stored):
                delivered = not missing_pages(payload, await self.adapter.pages(block, attempt.round, entry))
        return replace(attempt, cursor=block.number, delivered=delivered)

    async def _by_state_alone(self, attempt: Attempt, block: Block, *, has_read_all: bool = False) -> Attempt:
        """What a block's state shows of the attempt, whether or not we have read each change before it."""
        entry = None
        if attempt.owed:
            if attempt.round not in await self.adapter.unpaid_rewards(block, self.account):
                fate = "dropped unpaid" if has_read_all else "paid or dropped in blocks that the node lacks"
                attempt = replace(attempt, owed=0, detail=f"the deferred reward was {fate}")
        elif (entry := await self.entry(attempt.round, block)) and entry.score == attempt.payload.score:
            attempt = replace(attempt, queued=True, deposit=entry.deposit)
        elif (await block.account(self.account)).nonce > attempt.nonce:
            attempt = replace(attempt, outcome=Outcome.UNKNOWN, detail="the node no longer has those blocks")
        elif block.number >= attempt.last_block:
            attempt = replace(attempt, outcome=Outcome.DROPPED, detail="it expired before it reached a block")
        return await self._as_of(attempt, entry, block)
