"""Keeps our work in step with the chain: begun when a snapshot is final, dropped when that changes."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import structlog

from worker.chain.pallets import Adapter
from worker.chain.substrate.client import Block
from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.runtime import Version
from worker.daemon.observing import pricing
from worker.daemon.observing.pace import USUAL_BLOCK_SECONDS, Pace
from worker.daemon.policy.decision import funds_needed
from worker.daemon.policy.view import Action, Examine, HoldBack, Skip, Solve, View, Wait
from worker.daemon.settings import Settings
from worker.daemon.solver.jobs import Credence, Earlier, Mined, MiningJob, Unfit
from worker.daemon.solver.process import Solver
from worker.daemon.solver.work import Work
from worker.outcomes import Phase
from worker.telemetry.events import SnapshotRead, Step
from worker.telemetry.hub import Telemetry

log = structlog.get_logger()

USUAL_FINALITY_LAG = 20
QUOTE_SECONDS = 60
"""Fees drift with the load on the chain."""


class _Priced(NamedTuple):
    quote: pricing.Quote
    view: View
    at: float

    def holds_for(self, view: View) -> bool:
        """A balance that changes on every block must not keep us pricing, so it matters only to a failure."""
        is_fresh = time.monotonic() < self.at + QUOTE_SECONDS and len(view.rivals) == len(self.view.rivals)
        return is_fresh and (self.quote.error is None or view.account == self.view.account)


class Workshop:
    def __init__(
        self, solver: Solver, pace: Pace, settings: Settings, telemetry: Telemetry, wake: Callable[[], None]
    ) -> None:
        self._solver = solver
        self._pace = pace
        self._settings = settings
        self._telemetry = telemetry
        self._wake = wake
        self._work: Work | None = None
        self._version: Version | None = None
        self._earlier: dict[int, Earlier | None] = {}
        self._priced: _Priced | None = None
        self._holding_since: tuple[int, float] | None = None

    def note(self, action: Action, view: View) -> None:
        """Count the blocks for which we hold back. Whatever else keeps us out starts the count again."""
        if isinstance(action, HoldBack):
            self._holding_since = self._holding_since or (view.block, time.monotonic())
        elif isinstance(action, Wait | Skip | Solve):
            self._holding_since = None

    def _held_back(self, block: int) -> int:
        """Time counts too, for a test chain that makes a block only when it has a transaction."""
        if self._holding_since is None:
            return 0
        since, then = self._holding_since
        slowest = 2 * max(self._pace.block_seconds, USUAL_BLOCK_SECONDS)
        return max(block - since, int((time.monotonic() - then) / slowest))

    async def complete(self, view: View, head: Block, adapter: Adapter, *, just_examined: bool) -> View:
        """Add to a view what we have worked out, if it is still about this chain state."""
        if self._work and not await self._applies(self._work, view, head, adapter):
            self.close()
        if (work := self._work) is None:
            return view
        quote = self._priced.quote if self._priced and self._priced.holds_for(view) else None
        rivals = work.judged(view.rivals, view.block, just_examined=just_examined)
        turn, held_back = work.job.seed / 2**32, self._held_back(view.block)
        return replace(view, solution=work.result, rivals=rivals, quote=quote, turn=turn, held_back=held_back)

    async def _applies(self, work: Work, view: View, head: Block, adapter: Adapter) -> bool:
        if work.round != view.stage.round or head.runtime.version != self._version:
            return False
        if view.stage.phase != Phase.SIGNED:
            return not isinstance(work.result, Unfit)  # If the phase recurs, it is worth another try.
        return bool(view.own) or await adapter.fingerprint(head, work.round) == work.job.snapshot.fingerprint

    def close(self) -> None:
        if self._work is not None:
            self._work.cancel()
            self._earlier = {self._work.round: self._work.earlier}
        self._work = self._priced = None

    async def solve(self, view: View, head: Block, adapter: Adapter, account: bytes) -> None:
        """Start solving, unless that is under way or the snapshot is not yet final."""
        if self._work is not None:
            return
        round, started = view.stage.round, time.monotonic()
        finalized = await head.chain.finalized()
        snapshot = await adapter.snapshot(finalized, round)
        if snapshot is None or snapshot.fingerprint != await adapter.fingerprint(head, round):
            if (lag := head.number - finalized.number) > USUAL_FINALITY_LAG:
                log.warning("finality lags, and the snapshot is not final yet", round=round, blocks=lag)
            return
        terms = await adapter.terms(head, snapshot.seats)
        self._telemetry.duration(Step.SNAPSHOT, time.monotonic() - started)
        sizes = {"voters": snapshot.voters, "candidates": snapshot.candidates, "seats": snapshot.seats}
        self._telemetry.emit(SnapshotRead(round=round, **sizes))
        journaled = (Earlier(a.payload, a.least_support) for a in reversed(view.attempts) if a.payload.pages)
        earlier = next(journaled, self._earlier.get(round))
        # No two workers search alike, or queue in the same order round after round.
        seed = int.from_bytes(blake2(account + str(round).encode(), 4))
        job = MiningJob(snapshot, terms, self._settings.rule, seed=seed, earlier=earlier)
        self._work, self._version = Work(round, job, self._solver, self._settings), head.runtime.version
        self._work.start(self._pace, adapter.paged, self._telemetry, self._wake)

    async def examine(self, action: Examine, head: Block, adapter: Adapter) -> None:
        assert self._work is not None
        for entry in reversed(action.entries):
            if await self._work.examine(head, adapter, entry) is Credence.PROVEN:
                return

    async def price(self, view: View, head: Block, adapter: Adapter, account: bytes) -> None:
        assert isinstance(view.solution, Mined)
        payload, settings = view.solution.payload, self._settings
        quote = await pricing.quote(
            head, adapter, view.stage.round, payload, len(view.rivals), account, settings
        )
        self._priced = _Priced(quote, view, time.monotonic())
        deposit = None if quote.deposit is None else str(quote.deposit)
        log.info("priced", deposit=deposit, fees=str(quote.fees), error=quote.error)
        self._telemetry.cost(funds_needed(quote, adapter.paged, settings))
