"""The solver's work on the present round: the jobs that it is given, and what they have found."""

import asyncio
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import structlog

from worker.chain.rounds import Entry, Payload, StoredSnapshot, Terms
from worker.chain.substrate.hashing import blake2
from worker.daemon.policy.solution import CheckedSolution, NoSolution, Search
from worker.daemon.policy.view import ClaimStatus
from worker.daemon.settings import Settings
from worker.daemon.solver.checking import restored
from worker.daemon.solver.jobs import DraftJob, EncodedSolution, ExamineJob, Job, SolveJob
from worker.daemon.solver.process import Solver, SolverError
from worker.model import Score

log = structlog.get_logger()


@dataclass
class Problem:
    """A whole snapshot under one runtime, and what was found for it. It is void once either changes."""

    snapshot: StoredSnapshot
    terms: Terms
    runtime: object
    """The runtime's version."""
    solution: CheckedSolution | NoSolution | None = None
    solves: int = 0
    payloads: dict[Score, Payload] = field(default_factory=dict)
    """Every solution that has passed the chain's rule, by its score."""


@dataclass
class _Round:
    """What outlasts a change of snapshot or runtime. `winners` are numbered as in `targets`."""

    number: int
    winners: tuple[int, ...] = ()
    targets: Hashable = None
    earlier: EncodedSolution | None = None
    seconds: float = 0
    failures: tuple[str, ...] = ()
    jobs: int = 0
    drafted_at: int | None = None


class Work:
    """Runs one search at a time in the background. `on_found` gets each better solution, with its round."""

    def __init__(
        self,
        solver: Solver,
        settings: Settings,
        account: bytes,
        on_found: Callable[[int, CheckedSolution], None],
        wake: Callable[[], None],
    ) -> None:
        self.problem: Problem | None = None
        self._solver = solver
        self._settings = settings
        self._account = account
        self._on_found = on_found
        self._wake = wake
        self._round = _Round(-1)
        self._task: asyncio.Task[None] | None = None

    @property
    def search(self) -> Search:
        solution, solves = (self.problem.solution, self.problem.solves) if self.problem else (None, 0)
        is_free = self._solver.is_ready and (self._task is None or self._task.done())
        this = self._round
        return Search(
            solution, is_free, this.seconds, solves, this.failures, None if this.winners else this.drafted_at
        )

    @property
    def seed(self) -> int:
        """A number below 2^32 that differs from worker to worker and from round to round."""
        return int.from_bytes(blake2(self._account + str(self._round.number).encode(), 4))

    def move_to(self, round: int) -> None:
        """Drop all that belongs to another round."""
        if round != self._round.number:
            self.drop_problem()
            self._round = _Round(round)

    def drop_problem(self) -> None:
        """Forget the snapshot and its solution. That solution is checked again before any new search."""
        if self.problem and isinstance(found := self.problem.solution, CheckedSolution):
            self._round.earlier = EncodedSolution(found.payload, found.least_support)
        self._round.failures, self.problem = (), None
        if self._task is not None:
            self._task.cancel()

    def draft(self, snapshot: StoredSnapshot, terms: Terms, seconds: float, block: int) -> None:
        """Start a search on the part of the snapshot that a block has."""
        self._round.drafted_at = block
        log.info(
            "searching ahead", round=self._round.number, voters=snapshot.voters, seconds=round(seconds, 1)
        )
        self._start(self._draft_job(snapshot, terms, seconds), seconds, self._keep_winners)

    def solve(self, problem: Problem, seconds: float, journaled: EncodedSolution | None) -> None:
        """Start a job on the whole snapshot. A first one may reuse a solution that was certified before."""
        log.info("solving", round=self._round.number, improve_seconds=round(seconds, 1))
        earlier = None if problem.solves else journaled or self._round.earlier
        job = SolveJob(self._draft_job(problem.snapshot, problem.terms, seconds), earlier)
        self._start(job, seconds, lambda found: self._keep_solution(problem, found))

    async def examine(self, problem: Problem, entry: Entry, pages: Mapping[int, bytes]) -> ClaimStatus:
        """Check a rival's pages. Raises `SolverError`."""
        job = ExamineJob(problem.snapshot, problem.terms, entry.score, pages)
        status: ClaimStatus = await self._solver.ask(job, self._settings.solver_seconds)
        return status

    async def restore(
        self, problem: Problem, score: Score, stored: Mapping[int, bytes], journaled: Iterable[Payload]
    ) -> bool:
        """Whether pages that earn our registered score can be had. It needs no solver process."""
        snapshot = await asyncio.to_thread(problem.snapshot.decode)
        found = await asyncio.to_thread(restored, score, stored, journaled, snapshot, problem.terms)
        if isinstance(found, Payload):
            problem.payloads[score] = found
        else:
            self._round.winners, self._round.targets = found, _targets_of(problem.snapshot)
        return isinstance(found, Payload)

    def _draft_job(self, snapshot: StoredSnapshot, terms: Terms, seconds: float) -> DraftJob:
        this = self._round
        if this.targets != (targets := _targets_of(snapshot)):  # A fork has numbered the candidates anew.
            this.winners, this.targets, this.seconds = (), targets, 0
        this.jobs += 1
        return DraftJob(snapshot, terms, self._settings.rule, seconds, self.seed + this.jobs, this.winners)

    def _start(self, job: Job, seconds: float, keep: Callable[[Any], None]) -> None:
        self._task = asyncio.create_task(self._run(job, seconds, keep), name="search")
        self._task.add_done_callback(lambda _: self._wake())

    async def _run(self, job: Job, seconds: float, keep: Callable[[Any], None]) -> None:
        try:
            answer = await self._solver.ask(job, seconds + self._settings.solver_seconds)
        except SolverError as error:
            log.error("solving failed", round=self._round.number, error=str(error))
            self._round.failures += (str(error),)
            return
        keep(answer)
        self._round.seconds += seconds if self._round.winners else 0

    def _keep_winners(self, winners: tuple[int, ...]) -> None:
        self._round.winners = winners or self._round.winners

    def _keep_solution(self, problem: Problem, found: CheckedSolution | NoSolution) -> None:
        problem.solves += 1
        if isinstance(found, NoSolution):
            problem.solution = problem.solution or found
            return
        problem.payloads.setdefault(found.payload.score, found.payload)
        best = problem.solution
        if not isinstance(best, CheckedSolution) or found.payload.score > best.payload.score:
            problem.solution = found
            self._keep_winners(found.winners)
            self._on_found(self._round.number, found)


def _targets_of(snapshot: StoredSnapshot) -> Hashable:
    """What a committee's numbers depend on: the list of targets, and the number of seats."""
    return snapshot.targets or snapshot.fingerprint, snapshot.seats
