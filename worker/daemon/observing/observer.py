"""Builds the view from the chain and from the state of the daemon's other parts."""

import time
from collections.abc import Hashable
from dataclasses import replace

from worker.chain.pallets import Adapter, adapter_for
from worker.chain.rounds import Entry, ScoresToBeat, Stage
from worker.chain.substrate.client import Block
from worker.chain.substrate.runtime import Runtime
from worker.daemon.observing.chores import RECHECK_BLOCKS, ChoreWatch
from worker.daemon.observing.notes import Notes
from worker.daemon.observing.pace import USUAL_BLOCK_SECONDS, Pace
from worker.daemon.policy.actions import Skip
from worker.daemon.policy.attempt import missing_pages
from worker.daemon.policy.view import Delivery, Memory, Pallet, Rival, View
from worker.daemon.solver.work import Work
from worker.daemon.submission.ledger import Ledger
from worker.daemon.submission.sender import Sender
from worker.errors import InputError
from worker.formats import address_of
from worker.outcomes import Phase, SkipReason
from worker.tokens import Token

ACTIVE_BLOCKS = 3
"""A rival counts as active for so long after it has registered or added a page."""


class Observer:
    """Builds the view of one block. Without a key there is no sender, and the view has no account."""

    def __init__(
        self, work: Work, ledger: Ledger, sender: Sender | None, chores: ChoreWatch, pace: Pace, token: Token
    ) -> None:
        self.adapter: Adapter
        self.notes = Notes()
        self.snapshot_since = 0
        """No earlier block holds this round's whole snapshot."""
        self._work = work
        self._ledger = ledger
        self._sender = sender
        self._chores = chores
        self._pace = pace
        self._token = token
        self._last_head: Block | None = None
        self._stage = Stage(-1, Phase.UNKNOWN)
        self._runtime: Runtime | None = None
        self._fault: Skip | None = None
        self._fault_seen_at = 0
        self._stored: tuple[Hashable, dict[int, bytes]] = None, {}
        self._growth: dict[bytes, tuple[int, int]] | None = None

    async def view(self, head: Block, *, stopping: bool) -> View:
        """What the last view needed is fetched in one request, so an idle block costs little more."""
        await head.prefetch(self._last_head.used if self._last_head else ())
        self._last_head = head
        stage = await self._enter(head)
        adapter, account = self.adapter, self._sender.account if self._sender else None
        has_queue = stage.phase in (Phase.SIGNED, Phase.VALIDATION)
        queue = await adapter.queue(head, stage.round) if has_queue else []
        own = next((entry for entry in queue if entry.account == account), None)
        await self._drop_stale_work(head, stage, own)
        is_off = stage.phase is Phase.OFF
        view = View(
            head.number,
            stage,
            Pallet(adapter.paged, adapter.checks_at_once, adapter.capacity(head.runtime)),
            block_seconds=self._pace.block_seconds,
            closing_block=self._pace.closing_block,
            to_beat=ScoresToBeat() if is_off else await adapter.scores_to_beat(head, stage.round),
            rivals=self._rivals([entry for entry in queue if entry is not own], head.number),
            token=self._token,
            fault=self._fault,
            own=own,
            ahead=tuple(queue[queue.index(own) + 1 :]) if own else (),
            attempts=self._ledger.of_round(stage.round),
            was_outbid=self._ledger.was_outbid,
            search=self._work.search,
            turn=self._work.seed / 2**32,
            memory=self._memory(head.number, own),
            stopping=stopping,
        )
        return view if self._sender is None else await self._with_account(view, head, self._sender)

    async def _enter(self, head: Block) -> Stage:
        """Read the stage, and start afresh where the runtime, the round or the phase is new."""
        is_new_runtime = head.runtime is not self._runtime
        if is_new_runtime:
            self.adapter = adapter_for(head.runtime)
        stage = await self.adapter.stage(head)
        may_have_passed = self._fault is not None and head.number >= self._fault_seen_at + RECHECK_BLOCKS
        if is_new_runtime or stage[:2] != self._stage[:2] or may_have_passed:
            self._fault, self._fault_seen_at = await self._find_fault(head), head.number
        if stage[:2] != self._stage[:2]:
            self.notes = Notes()
        if stage.phase in (Phase.OFF, Phase.SNAPSHOT):
            self.snapshot_since = head.number + 1
        self._runtime, self._stage = head.runtime, stage
        self._pace.observe(head.number, stage)
        self._work.move_to(stage.round)
        return stage

    async def _find_fault(self, head: Block) -> Skip | None:
        """Signing is tried as soon as a runtime is seen, not after a solution has been found for it."""
        if obstacle := await self.adapter.signed_obstacle(head):
            return Skip(SkipReason.REFUSED, obstacle)
        try:
            if self._sender is not None:
                self._sender.envelope(head.runtime)
        except InputError as error:
            return Skip(SkipReason.CANNOT_SIGN, str(error))
        return None

    async def _drop_stale_work(self, head: Block, stage: Stage, own: Entry | None) -> None:
        """A fork can bring another snapshot, and an upgrade other limits."""
        if (problem := self._work.problem) is None:
            return
        if problem.runtime != head.runtime.version:
            is_stale = True
        elif stage.phase is not Phase.SIGNED:
            is_stale = not problem.payloads  # If the phase recurs, it is worth another try.
        elif own and not self.adapter.paged:
            is_stale = False
        else:
            is_stale = await self.adapter.fingerprint(head, stage.round) != problem.snapshot.fingerprint
        if is_stale:
            self._work.drop_problem()
            self.notes.findings, self.notes.restored_score = {}, None

    def _rivals(self, entries: list[Entry], block: int) -> tuple[Rival, ...]:
        """Each entry with what we know of it. Those that are there at our first look may be of any age."""
        growth, rivals = {}, []
        for entry in entries:
            pages, since = (self._growth or {}).get(entry.account, (-1, -ACTIVE_BLOCKS - 1))
            since = block if len(entry.stored) > pages and self._growth is not None else since
            growth[entry.account] = max(pages, len(entry.stored)), since
            found = self.notes.findings.get((entry.account, entry.score))
            stands = found and (
                self.notes.just_examined or (found.revision == entry.revision and block <= found.until)
            )
            rivals.append(
                Rival(entry, found.claim if found and stands else None, block - since <= ACTIVE_BLOCKS)
            )
        self._growth = growth
        return tuple(rivals)

    def _memory(self, block: int, own: Entry | None) -> Memory:
        """Time counts as waiting too, for a test chain that makes a block only when it has a transaction."""
        notes, waited = self.notes, 0
        if notes.turn_began is not None:
            since, then = notes.turn_began
            slowest = 2 * max(self._pace.block_seconds, USUAL_BLOCK_SECONDS)
            waited = max(block - since, int((time.monotonic() - then) / slowest))
        restore_tried = own is not None and notes.restored_score == own.score
        return Memory(
            notes.skip, waited, notes.batch_refused, restore_tried, notes.batch_failures, notes.sent_with
        )

    async def _with_account(self, view: View, head: Block, sender: Sender) -> View:
        account, address = await head.account(sender.account), address_of(sender.account, head.ss58_format)
        unpaid = await self.adapter.unpaid_rewards(head, sender.account)
        view = replace(view, account=account, address=address, unpaid=unpaid)
        chores = await self._chores.due(head, self.adapter, sender.account, view)
        pooled = 0
        if view.stage.phase is Phase.SIGNED or chores:
            pooled = max(0, await head.chain.next_nonce(address) - account.nonce)
        priced = self.notes.priced
        return replace(
            view,
            chores=chores,
            pool=sender.pool(head.number, account.nonce, pooled),
            delivery=await self._delivery(head, view, account.nonce),
            quote=priced.quote if priced and priced.holds_for(view) else None,
        )

    async def _delivery(self, head: Block, view: View, nonce: int) -> Delivery | None:
        """Compare bytes, not flags: a page from an abandoned attempt may have landed under our score."""
        problem, own = self._work.problem, view.own
        if own is None or problem is None or (payload := problem.payloads.get(own.score)) is None:
            return None
        if not view.pallet.paged:
            return Delivery(payload)
        if self._stored[0] != (identity := (view.stage.round, own, nonce)):
            self._stored = identity, await self.adapter.pages(head, view.stage.round, own)
        return Delivery(payload, missing_pages(payload, self._stored[1]), self.notes.shortfall)
