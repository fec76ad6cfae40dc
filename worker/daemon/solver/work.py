"""Our work on one snapshot under one runtime: the solution, and what we make of rivals."""

import asyncio
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import NamedTuple

import structlog

from worker.chain.pallets import Adapter
from worker.chain.rounds import Entry
from worker.chain.substrate.client import Block
from worker.daemon.observing.pace import Pace
from worker.daemon.policy.decision import blocks_needed
from worker.daemon.policy.view import Rival
from worker.daemon.settings import Settings
from worker.daemon.solver.jobs import Credence, Earlier, Examination, Mined, MiningJob, Unfit
from worker.daemon.solver.process import Solver, SolverError
from worker.model import Score
from worker.outcomes import SkipReason
from worker.telemetry.events import SolutionFound
from worker.telemetry.hub import Telemetry

log = structlog.get_logger()

SOLVER_TRIES = 3
FINDING_BLOCKS = 30
"""Newer runtimes give no sign when a rival replaces a page."""


class _Finding(NamedTuple):
    credence: Credence | None = None
    revision: Hashable = None
    until: int = -1


class Work:
    """Solves once, in the background, however many blocks and signed phases the round has."""

    def __init__(self, round: int, job: MiningJob, solver: Solver, settings: Settings) -> None:
        self.round = round
        self.job = job
        self.result: Mined | Unfit | None = None
        self._solver = solver
        self._settings = settings
        self._task: asyncio.Task[None] | None = None
        self._credences: dict[tuple[bytes, Score], _Finding] = {}

    @property
    def earlier(self) -> Earlier | None:
        """The solution, for the work that replaces this one after a runtime upgrade."""
        mined = self.result
        return Earlier(mined.payload, mined.least_support) if isinstance(mined, Mined) else self.job.earlier

    def start(self, pace: Pace, paged: bool, telemetry: Telemetry, wake: Callable[[], None]) -> None:
        self._task = asyncio.create_task(self._mine(pace, paged, telemetry, wake), name="mining")

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()

    async def _mine(self, pace: Pace, paged: bool, telemetry: Telemetry, wake: Callable[[], None]) -> None:
        needed = blocks_needed(len(self._voter_pages) if paged else 0, self._settings)
        result = await self._solve(lambda: pace.half_the_spare_seconds(needed))
        if isinstance(result, Mined):
            for step, seconds in result.seconds.items():
                telemetry.duration(step, seconds)
            score, least, bound = result.payload.score, result.least_support, result.bound
            telemetry.emit(SolutionFound(round=self.round, score=score, least_support=least, bound=bound))
        self.result = result
        wake()

    async def _solve(self, spare_seconds: Callable[[], float]) -> Mined | Unfit:
        """After a failure there is no second search: it may be what failed, and time has been lost."""
        failure = ""
        for wanted in [self._settings.improve] + [0] * (SOLVER_TRIES - 1):
            try:
                await self._solver.ready()
                job = replace(self.job, improve_seconds=min(wanted, spare_seconds()))
                log.info("solving", round=self.round, improve_seconds=round(job.improve_seconds, 1))
                result: Mined | Unfit = await self._solver.ask(
                    job, job.improve_seconds + self._settings.solver_seconds
                )
                return result
            except SolverError as error:
                log.error("solving failed", round=self.round, error=(failure := str(error)))
        return Unfit(SkipReason.NO_SOLUTION, failure)

    def judged(self, rivals: Iterable[Rival], block: int, *, just_examined: bool) -> tuple[Rival, ...]:
        """A finding stands for the rest of its pass, or a rival that keeps writing would keep us reading."""
        judged = []
        for rival in rivals:
            found = self._credences.get((rival.entry.account, rival.entry.score), _Finding())
            stands = just_examined or (found.revision == rival.entry.revision and block <= found.until)
            judged.append(rival._replace(credence=found.credence if stands else None))
        return tuple(judged)

    async def examine(self, block: Block, adapter: Adapter, entry: Entry) -> Credence:
        credence, until = Credence.PENDING, block.number + FINDING_BLOCKS
        if not adapter.checks_at_once:  # Else the chain will soon have queued it or thrown it out.
            pages = await adapter.pages(block, self.round, entry)
            job = Examination(self.job.snapshot, self.job.terms, entry.score, pages)
            try:
                credence = await self._solver.ask(job, self._settings.solver_seconds)
            except SolverError as error:
                # Until the next pass tries again, a complete rival gets the benefit of the doubt.
                log.error("examining a rival failed", error=str(error))
                is_complete = self._voter_pages <= pages.keys()
                credence, until = Credence.PROVEN if is_complete else Credence.PENDING, -1
        log.info("rival examined", claim=str(entry.score.minimal_stake), found=credence.name.lower())
        self._credences[entry.account, entry.score] = _Finding(credence, entry.revision, until)
        return credence

    @property
    def _voter_pages(self) -> set[int]:
        return {number for number, page in enumerate(self.job.snapshot.pages) if len(page) > 1}
