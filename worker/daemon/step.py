"""One pass for each block: read the chain, decide, act."""

from dataclasses import replace

import structlog

from worker.chain.pallets import Adapter, adapter_for
from worker.chain.substrate.client import Block
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.signing import Era
from worker.daemon.observing import pricing
from worker.daemon.observing.observer import Observer
from worker.daemon.observing.pace import Pace
from worker.daemon.policy.attempt import Attempt
from worker.daemon.policy.decision import decide
from worker.daemon.policy.view import (
    Action,
    Deliver,
    Examine,
    HoldBack,
    Open,
    Price,
    Reclaim,
    Skip,
    Solve,
    View,
    Wait,
)
from worker.daemon.reporter import Progress
from worker.daemon.settings import Settings
from worker.daemon.solver.jobs import Mined
from worker.daemon.solver.workshop import Workshop
from worker.daemon.submission.journal import JournalError
from worker.daemon.submission.ledger import Ledger
from worker.daemon.submission.sender import Outbox
from worker.errors import InputError
from worker.outcomes import SkipReason

log = structlog.get_logger()

STEPS_PER_PASS = 4
"""Examining, pricing and sending each take one. A chain that keeps changing gets another pass."""


class Miner:
    """Without a key there is no outbox, and the decision is never to send."""

    def __init__(
        self,
        settings: Settings,
        observer: Observer,
        workshop: Workshop,
        ledger: Ledger,
        progress: Progress,
        pace: Pace,
        outbox: Outbox | None,
    ) -> None:
        self.stopping = False
        self._settings = settings
        self._observer = observer
        self._workshop = workshop
        self._ledger = ledger
        self._progress = progress
        self._pace = pace
        self._outbox = outbox
        self._account = outbox.account if outbox else b""
        self._runtime: Runtime | None = None
        self._adapter: Adapter
        self._signing_fault: str | None = None

    async def reconcile(self, head: Block) -> None:
        """Slow steps are followed by a new look at the chain, so that money moves only on fresh state."""
        examined = False
        for _ in range(STEPS_PER_PASS):
            adapter = self._adapter_at(head)
            view = await self._view(head, adapter, just_examined=examined)
            self._progress.saw(view)
            head.chain.connection.urgent_seconds = self._pace.urgent_seconds(len(view.missing))
            action = decide(view, self._settings)
            self._workshop.note(action, view)
            lacking = await self._shortfall(action, view, head, adapter)
            self._progress.short_of(lacking)
            if not lacking:
                await self._act(action, view, head, adapter)
            if not isinstance(action, Examine | Price):
                break
            examined = examined or isinstance(action, Examine)
            head = await head.chain.head()
        if view.stage.phase == "snapshot":
            await adapter.snapshot_so_far(await head.chain.finalized(), view.stage.round)
        await self._ledger.follow(adapter, head, view.stage.round)
        self._progress.review()
        if self._outbox is not None:
            is_waiting = view.pooled or (isinstance(action, Open | Deliver | Reclaim) and not lacking)
            self._outbox.watch(head, view.account.nonce if view.account and is_waiting else None)

    async def _view(self, head: Block, adapter: Adapter, *, just_examined: bool) -> View:
        view = await self._observer.view(head, adapter)
        view = await self._workshop.complete(view, head, adapter, just_examined=just_examined)
        if self._outbox and view.account:
            view = replace(
                view, stuck=self._outbox.stuck(head.number, view.account.nonce), tip=self._outbox.tip
            )
        return replace(view, stopping=self.stopping, signing_fault=self._signing_fault)

    async def _shortfall(self, action: Action, view: View, head: Block, adapter: Adapter) -> int:
        """A page that cannot be paid for still costs its fee."""
        if not (isinstance(action, Deliver) and action.after_failure and view.own):
            return 0
        calls = _page_calls(view.missing, view, head.runtime, adapter)
        return await pricing.shortfall(head, view.own, calls, len(view.rivals), self._settings)

    def _adapter_at(self, head: Block) -> Adapter:
        """Signing is tried as soon as a runtime is seen, not after a solution has been mined for it."""
        if head.runtime is not self._runtime:
            self._adapter = adapter_for(head.runtime)
            self._runtime, self._signing_fault = head.runtime, None
            try:
                if self._outbox is not None:
                    self._outbox.envelope(head.runtime)
            except InputError as error:
                log.error("the new runtime cannot be signed for", error=str(error))
                self._signing_fault = str(error)
        return self._adapter

    async def _act(self, action: Action, view: View, head: Block, adapter: Adapter) -> None:
        match action:
            case Wait():
                self._progress.waiting(action.why)
            case HoldBack():
                self._progress.waiting("giving a worker with the same score the chance to go first")
            case Skip():
                self._progress.skipped(view.stage.round, action)
            case Solve():
                await self._workshop.solve(view, head, adapter, self._account)
            case Examine():
                await self._workshop.examine(action, head, adapter)
            case Price():
                await self._workshop.price(view, head, adapter, self._account)
            case _ if self._outbox and not self._outbox.has_sent_at(head):
                era = Era.ending_at(action.last_block, head.number)
                if calls := await self._calls(action, view, head.runtime, adapter, era):
                    tip = action.tip if isinstance(action, Deliver) else 0
                    await self._outbox.send(head, calls, action.nonce, era, tip)

    async def _calls(
        self, action: Open | Deliver | Reclaim, view: View, runtime: Runtime, adapter: Adapter, era: Era
    ) -> list[bytes]:
        round = view.stage.round
        match action:
            case Open():
                assert isinstance(view.solution, Mined)
                payload = view.solution.payload
                call = adapter.opening_call(runtime, round, payload)
                attempt = Attempt(
                    round, action.nonce, era.last, era.birth, payload, view.solution.least_support
                )
                return [call] if await self._journaled(attempt) else []
            case Deliver():
                log.info(
                    "sending pages", round=round, pages=len(action.pages), nonce=action.nonce, tip=action.tip
                )
                return _page_calls(action.pages, view, runtime, adapter)
            case Reclaim():
                log.info("reclaiming a deposit", round=action.round, nonce=action.nonce)
                self._observer.note_reclaim(round, action.round, action.nonce)
                return [adapter.reclaim_call(runtime, action.round)]

    async def _journaled(self, attempt: Attempt) -> bool:
        """A score is registered only once a restart could send its pages."""
        try:
            await self._ledger.record(attempt)
        except JournalError as error:
            self._progress.skipped(attempt.round, Skip(SkipReason.JOURNAL_UNWRITABLE, str(error)))
            return False
        log.info("entering the queue", round=attempt.round, nonce=attempt.nonce, until=attempt.last_block)
        self._progress.opened()
        return True


def _page_calls(pages: tuple[int, ...], view: View, runtime: Runtime, adapter: Adapter) -> list[bytes]:
    assert view.attempt is not None
    return [adapter.page_call(runtime, page, view.attempt.payload.pages[page]) for page in pages]
