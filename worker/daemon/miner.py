"""One pass for each block: read the chain, decide, act."""

from dataclasses import replace

import structlog

from worker.chain.adapters import Adapter, adapter_for
from worker.chain.client import Block
from worker.chain.runtime import Runtime
from worker.chain.signing import Era
from worker.daemon.attempt import Attempt
from worker.daemon.decision import decide
from worker.daemon.jobs import Mined
from worker.daemon.journal import JournalError
from worker.daemon.ledger import Ledger
from worker.daemon.observer import Observer
from worker.daemon.outbox import Outbox
from worker.daemon.progress import Progress
from worker.daemon.settings import Settings
from worker.daemon.view import Action, Deliver, Examine, Open, Price, Reclaim, Skip, Solve, View, Wait
from worker.daemon.workshop import Workshop
from worker.errors import InputError
from worker.telemetry.events import SkipReason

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
        outbox: Outbox | None,
    ) -> None:
        self.stopping = False
        self._settings = settings
        self._observer = observer
        self._workshop = workshop
        self._ledger = ledger
        self._progress = progress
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
            view = await self._observer.view(head, adapter)
            view = await self._workshop.complete(view, head, adapter, just_examined=examined)
            view = replace(view, stopping=self.stopping, signing_fault=self._signing_fault)
            self._progress.saw(view)
            action = decide(view, self._settings)
            await self._act(action, view, head, adapter)
            if not isinstance(action, Examine | Price):
                break
            examined = examined or isinstance(action, Examine)
            head = await head.chain.head()
        if view.stage.phase == "snapshot":
            await adapter.snapshot(await head.chain.finalized(), view.stage.round)
        await self._ledger.follow(adapter, head, view.stage.round)
        await self._progress.review()
        if self._outbox is not None:
            is_waiting = view.pooled or isinstance(action, Open | Deliver | Reclaim)
            self._outbox.watch(head, view.account.nonce if view.account and is_waiting else None)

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
            case Skip():
                await self._progress.skipped(view.stage.round, action)
            case Solve():
                await self._workshop.solve(view, head, adapter, self._account)
            case Examine():
                await self._workshop.examine(action, head, adapter)
            case Price():
                await self._workshop.price(view, head, adapter, self._account)
            case _ if self._outbox and not self._outbox.has_sent_at(head):
                era = Era.ending_at(action.last_block, head.number)
                if calls := await self._calls(action, view, head.runtime, adapter, era):
                    await self._outbox.send(head, calls, action.nonce, era)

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
                assert view.attempt is not None
                log.info("sending pages", round=round, pages=len(action.pages), nonce=action.nonce)
                return [
                    adapter.page_call(runtime, page, view.attempt.payload.pages[page])
                    for page in action.pages
                ]
            case Reclaim():
                log.info("reclaiming a deposit", round=action.round, nonce=action.nonce)
                self._observer.note_reclaim(round, action.round, action.nonce)
                return [adapter.reclaim_call(runtime, action.round)]

    async def _journaled(self, attempt: Attempt) -> bool:
        """A score is registered only once a restart could send its pages."""
        try:
            await self._ledger.record(attempt)
        except JournalError as error:
            await self._progress.skipped(attempt.round, Skip(SkipReason.JOURNAL_UNWRITABLE, str(error)))
            return False
        log.info("entering the queue", round=attempt.round, nonce=attempt.nonce, until=attempt.last_block)
        self._progress.opened()
        return True
