"""One step for each block: observe, decide, act, and then account for what has become final."""

from dataclasses import dataclass, field

from worker.chain.substrate.client import Block
from worker.daemon.actor import Actor
from worker.daemon.observing.pace import Pace
from worker.daemon.observing.results import ResultWatch
from worker.daemon.policy import actions, pages
from worker.daemon.policy.decision import decide
from worker.daemon.policy.view import View
from worker.outcomes import Phase

DECISIONS_PER_STEP = 4
"""Examining, pricing and sending each take one. A chain that keeps changing gets another step."""


@dataclass
class Stepper:
    """Observes, decides and acts, for one block at a time. `view` is the latest that it has seen."""

    actor: Actor
    pace: Pace
    results: ResultWatch = field(default_factory=ResultWatch)
    stopping: bool = False
    view: View | None = None

    async def step(self, head: Block) -> None:
        """An inquiry is followed by a new look at the chain, so that money moves only on fresh state."""
        actor, observer, reporter = self.actor, self.actor.observer, self.actor.reporter
        observer.notes.begin_step()
        for remaining in reversed(range(DECISIONS_PER_STEP)):
            self.view = view = await observer.view(head, stopping=self.stopping)
            reporter.saw(view, actor.chores.old_eras)
            missing = view.delivery.missing if view.delivery else ()
            head.chain.connection.urgent_seconds = self.pace.urgent_seconds(len(missing))
            action = decide(view, actor.wanted)
            await actor.act(action, view, head)
            if not (remaining and isinstance(action, actions.Inquiry)):
                break
            head = await head.chain.head()
        if actor.sender and view.account:
            is_waiting = view.pool.pages or isinstance(action, actions.Transaction)
            actor.sender.watch(head, view.account.nonce if is_waiting else None)
        if view.stage.phase is Phase.SNAPSHOT:
            await observer.adapter.snapshot_so_far(head, view.stage.round)
        async for result in self.results.new_results(head, observer.adapter):
            reporter.decided(result)
        await actor.ledger.follow(head, observer.adapter, view)
        reporter.review(actor.ledger.attempts)

    @property
    def is_mid_submission(self) -> bool:
        """Whether stopping now could leave a registered score without its pages."""
        if self.actor.wanted.dry_run or (self.view and self.view.stage.phase is not Phase.SIGNED):
            return False
        if self.view is None:
            return any(attempt.may_need_pages for attempt in self.actor.ledger.attempts)
        attempts = self.actor.ledger.of_round(self.view.stage.round)
        return pages.owes_pages(self.view) or any(attempt.may_need_pages for attempt in attempts)

    @property
    def has_funds_at_stake(self) -> bool:
        """Whether a verdict, a reward or a deposit is still to come."""
        is_held = self.view is not None and self.view.account is not None and self.view.account.held > 0
        return is_held or any(attempt.is_open for attempt in self.actor.ledger.attempts)
