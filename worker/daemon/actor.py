"""Carries out actions. It decides nothing."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import structlog

from worker.chain.rounds import Entry
from worker.chain.substrate import calls
from worker.chain.substrate.client import Block
from worker.chain.substrate.rpc import RefusalError, RequestTooLargeError
from worker.chain.substrate.signing import Era
from worker.daemon.observing.chores import ChoreWatch, chore_call
from worker.daemon.observing.notes import FINDING_BLOCKS, Finding, Priced
from worker.daemon.observing.observer import Observer
from worker.daemon.observing.pricing import Pricer, submission_calls
from worker.daemon.policy import actions, money
from worker.daemon.policy.attempt import Attempt
from worker.daemon.policy.preferences import Preferences
from worker.daemon.policy.view import ClaimStatus, View
from worker.daemon.reporter import Reporter
from worker.daemon.solver.jobs import EncodedSolution
from worker.daemon.solver.process import SolverError
from worker.daemon.solver.work import Problem, Work
from worker.daemon.submission.journal import JournalError
from worker.daemon.submission.ledger import Ledger
from worker.daemon.submission.mortality import anchor
from worker.daemon.submission.sender import Outgoing, Sender
from worker.outcomes import SkipReason

log = structlog.get_logger()


@dataclass(frozen=True)
class Actor:
    """Carries out the action that the policy has chosen.

    Without a key there is no sender, and the policy never asks to send.
    """

    wanted: Preferences
    observer: Observer
    work: Work
    ledger: Ledger
    chores: ChoreWatch
    reporter: Reporter
    sender: Sender | None

    async def act(self, action: actions.Action, view: View, head: Block) -> None:
        self._note(action, view)
        match action:
            case actions.Wait():
                self.reporter.waiting(action.why)
            case actions.AwaitTurn():
                self.reporter.waiting("giving a worker with the same score the chance to go first")
            case actions.Skip():
                self._skip(action, view)
            case actions.AskForTopUp():
                self.reporter.short_of(action.planck, money.top_up(view, action.planck))
            case actions.Draft():
                if snapshot := await self.observer.adapter.snapshot_so_far(head, view.stage.round):
                    terms = await self.observer.adapter.terms(head, snapshot.seats)
                    self.work.draft(snapshot, terms, action.seconds, view.block)
            case actions.Solve():
                await self._solve(action, view, head)
            case actions.Examine():
                await self._examine(action.entries, view, head)
            case actions.Price():
                await self._price(action, view, head)
            case actions.Restore():
                await self._restore(view, head)
            case actions.CheckFunds():
                assert view.delivery is not None
                self.observer.notes.shortfall = await self._pricer(view, head).shortfall(view.delivery)
            case _ if self.sender is None or self.sender.has_sent_at(head):
                pass
            case actions.Submit():
                await self._submit(action, view, head, self.sender)
            case actions.SendPages():
                await self._send_pages(action, view, head, self.sender)
            case actions.DoChore():
                await self._do_chore(action, view, head, self.sender)

    def _note(self, action: actions.Action, view: View) -> None:
        """Count the blocks for which we wait our turn. Whatever else keeps us out starts the count again."""
        notes = self.observer.notes
        if isinstance(action, actions.AwaitTurn):
            notes.turn_began = notes.turn_began or (view.block, time.monotonic())
        elif isinstance(action, actions.Wait | actions.Skip | actions.Solve):
            notes.turn_began = None
        if not isinstance(action, actions.Inquiry | actions.AskForTopUp):
            self.reporter.short_of(0)

    def _skip(self, skip: actions.Skip, view: View) -> None:
        self.observer.notes.skip = skip
        self.reporter.skipped(view.stage.round, skip)

    async def _problem(self, view: View, head: Block) -> Problem | None:
        """The round's whole snapshot with its terms, read once. None while it is incomplete."""
        if self.work.problem is None:
            adapter, started = self.observer.adapter, time.monotonic()
            if snapshot := await adapter.snapshot(head, view.stage.round):
                try:
                    terms = await adapter.terms(head, snapshot.seats)
                except RequestTooLargeError as error:  # The weight limit is found with a whole solution.
                    self._skip(_refused(error), view)
                    return None
                self.work.problem = Problem(snapshot, terms, head.runtime.version)
                self.reporter.snapshot_read(view.stage.round, snapshot, time.monotonic() - started)
        return self.work.problem

    async def _solve(self, action: actions.Solve, view: View, head: Block) -> None:
        if problem := await self._problem(view, head):
            journaled = [
                EncodedSolution(a.payload, a.least_support) for a in view.attempts if a.payload.pages
            ]
            self.work.solve(problem, action.seconds, journaled[-1] if journaled else None)

    async def _examine(self, entries: Sequence[Entry], view: View, head: Block) -> None:
        """Examine the best claim first, and stop at one that is proven."""
        notes = self.observer.notes
        notes.just_examined = True
        for entry in reversed(entries):
            notes.findings[entry.account, entry.score] = found = await self._finding(entry, view, head)
            claim = str(entry.score.minimal_stake)
            log.info("rival examined", claim=claim, found=found.claim.name.lower())
            if found.claim is ClaimStatus.PROVEN:
                return

    async def _finding(self, entry: Entry, view: View, head: Block) -> Finding:
        problem, until = self.work.problem, view.block + FINDING_BLOCKS
        assert problem is not None
        if view.pallet.checks_at_once:  # The chain will soon have queued it or thrown it out.
            return Finding(ClaimStatus.PENDING, entry.revision, until)
        pages = await self.observer.adapter.pages(head, view.stage.round, entry)
        try:
            return Finding(await self.work.examine(problem, entry, pages), entry.revision, until)
        except SolverError as error:
            # Until the next step tries again, a rival with every page gets the benefit of the doubt.
            log.error("examining a rival failed", error=str(error))
            with_voters = {number for number, page in enumerate(problem.snapshot.pages) if len(page) > 1}
            claim = ClaimStatus.PROVEN if with_voters <= pages.keys() else ClaimStatus.PENDING
            return Finding(claim, entry.revision, -1)

    def _pricer(self, view: View, head: Block) -> Pricer:
        assert self.sender is not None
        return Pricer(head, self.observer.adapter, self.sender.account, view, self.wanted)

    @contextmanager
    def _counting_failures(self, is_batch: bool) -> Iterator[None]:
        """Count the failures in a row of requests that carry the whole solution."""
        notes = self.observer.notes
        failures, notes.batch_failures = notes.batch_failures, notes.batch_failures + is_batch
        yield
        notes.batch_failures = 0 if is_batch else failures

    async def _price(self, action: actions.Price, view: View, head: Block) -> None:
        assert view.solution is not None
        with self._counting_failures(action.in_one):
            quote = await self._pricer(view, head).quote(view.solution.payload, in_one=action.in_one)
        self.observer.notes.priced = Priced(quote, view, time.monotonic())
        self.reporter.priced(view, quote, money.funds_needed(quote, self.wanted))

    async def _restore(self, view: View, head: Block) -> None:
        assert view.own is not None
        if problem := await self._problem(view, head):
            stored = await self.observer.adapter.pages(head, view.stage.round, view.own)
            journaled = [attempt.payload for attempt in view.attempts]
            if not await self.work.restore(problem, view.own.score, stored, journaled):
                self.reporter.solution_lost(view.stage.round)
            self.observer.notes.restored_score = view.own.score

    async def _anchor(self, last_block: int, view: View, head: Block) -> tuple[Era, str]:
        """An era that is born at a block with the very snapshot that our solution was checked against."""
        problem, adapter = self.work.problem, self.observer.adapter
        assert problem is not None

        async def holds_snapshot(block: Block) -> bool:
            return await adapter.fingerprint(block, view.stage.round) == problem.snapshot.fingerprint

        # Only sr25519 signs anew each time. After a refusal, a new anchor is what makes the bytes differ.
        repeats = self.sender is not None and self.sender.was_refused and self.sender.signs_alike
        return await anchor(
            head, last_block, head.number if repeats else self.observer.snapshot_since, holds_snapshot
        )

    async def _submit(self, action: actions.Submit, view: View, head: Block, sender: Sender) -> None:
        solution, round, runtime = view.solution, view.stage.round, head.runtime
        assert solution is not None and view.account is not None
        parts = submission_calls(self.observer.adapter, runtime, round, solution.payload)
        if action.must_remain:
            parts += filter(None, [calls.require_balance(runtime, sender.account, action.must_remain)])
        call = calls.as_one(runtime, parts if action.in_one else parts[:1])
        era, birth = await self._anchor(action.last_block, view, head)
        attempt = Attempt(
            round, action.nonce, era.last, era.birth, solution.payload, solution.least_support, action.in_one
        )
        try:
            await self.ledger.record(attempt)
        except JournalError as error:
            self._skip(actions.Skip(SkipReason.JOURNAL_UNWRITABLE, str(error)), view)
            return
        self.reporter.entering(attempt)
        self.observer.notes.sent_with = view.account.spendable, len(view.rivals)
        with self._counting_failures(action.in_one):
            refusal = await sender.send(head, [Outgoing(call)], action.nonce, (era, birth))
        if isinstance(refusal, RequestTooLargeError) and action.in_one and view.pallet.paged:
            self.observer.notes.batch_refused = True
            sender.allow_another()
            head.chain.connection.news.set()
        elif refusal is not None:
            self._skip(_refused(refusal), view)
        else:
            self.observer.notes.skip = None

    async def _send_pages(self, action: actions.SendPages, view: View, head: Block, sender: Sender) -> None:
        assert view.delivery is not None
        pages, adapter = view.delivery.payload.pages, self.observer.adapter
        round, count = view.stage.round, len(action.pages)
        log.info("sending pages", round=round, pages=count, nonce=action.nonce, tip=action.tip)
        outgoing = [Outgoing(adapter.page_call(head.runtime, n, pages[n]), n) for n in action.pages]
        await sender.send(
            head, outgoing, action.nonce, await self._anchor(action.last_block, view, head), action.tip
        )

    async def _do_chore(self, action: actions.DoChore, view: View, head: Block, sender: Sender) -> None:
        assert view.account is not None
        self.reporter.doing(action)
        call = chore_call(action.chore, head.runtime, self.observer.adapter)
        if not await sender.send(head, [Outgoing(call)], action.nonce, await anchor(head, action.last_block)):
            self.chores.note_sent(action.chore, view.account)


def _refused(refusal: RefusalError) -> actions.Skip:
    is_poor = money.is_lack_of_funds(str(refusal))
    return actions.Skip(SkipReason.INSUFFICIENT_FUNDS if is_poor else SkipReason.REFUSED, str(refusal))
