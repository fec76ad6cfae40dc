"""The anytime search for a better score: walks side by side, which restart from the best of them."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from functools import reduce

import numpy as np

from worker.election.amounts import balanced_solution
from worker.election.committee import BalancedCommittee, checked_graph
from worker.election.deadline import Deadline, Progress, Stop
from worker.election.graph import Graph
from worker.election.rounding.limits import NO_LIMITS, Limits
from worker.election.rules.phragmen import seq_phragmen
from worker.election.search.arena import Arena, Judged
from worker.election.search.walk import Walk
from worker.errors import InputError
from worker.model import Election, Solution

Step = Callable[[Walk], bool]

_CLIMBING = 0.9
"""The share of the budget for the least support. The rest, and what a proof saves, is for polishing."""

_STAGE, _LIMITED_STAGE = 0.3, 0.1
"""The share of the budget between restarts. Under limits, each restart also chooses the votes anew."""

_REPORT_SECONDS = 0.1

_MAX_WALKS = 16
"""More walks would wait for the interpreter's lock."""


def improve(
    election: Election,
    start: Solution | Sequence[int],
    *,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    cores: int = 1,
    limits: Limits = NO_LIMITS,
    stop: Stop | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Search for a better score, from a solution or its winners. The result passes the verifier.

    Its least support is at least that of `start` and of sequential Phragmén. With `limits`, committees are
    compared by what is left within those instead, and the result is the best one before it is trimmed.

    Given seconds, there is a walk on each of the `cores`. Given steps, there are two walks of so many steps
    each, so that the result depends on the seed and on no machine. The search ends at the first limit, or
    when `stop` says so.
    """
    if seconds is None and steps is None:
        raise InputError("the search needs a limit: seconds, steps or both")
    if steps is not None and not 0 <= steps < math.inf:
        raise InputError(f"steps must be a number from zero up, not {steps}")
    if seed < 0:
        raise InputError(f"the seed cannot be negative, as {seed} is")
    deadline = Deadline(seconds, stop)
    winners, decimals = (start.winners, start.decimals) if isinstance(start, Solution) else (start, 0)
    graph = checked_graph(election, winners)
    arena = Arena(election, graph, limits)
    randoms = np.random.default_rng(seed).spawn(2 if steps is not None else min(cores, _MAX_WALKS))
    with ThreadPoolExecutor(min(cores, len(randoms))) as threads:
        try:
            given = threads.submit(arena.judge, winners)
            sequential = arena.judge(seq_phragmen(graph, len(winners)).winners.tolist())
            search = _Search(arena, _best([given.result(), sequential]), randoms, deadline, steps)
            search.run(threads, progress)
        finally:
            deadline.cancel()
    return balanced_solution(election, BalancedCommittee.of(graph, search.best.record.members), decimals)


class _Search:
    """The walks, the best committee that they have found, and the share of the budget that is spent."""

    def __init__(
        self,
        arena: Arena,
        best: Judged,
        randoms: list[np.random.Generator],
        deadline: Deadline,
        steps: int | None,
    ) -> None:
        self.best = best
        self._arena, self._randoms, self._deadline, self._steps = arena, randoms, deadline, steps
        self._walks: dict[int, Walk] = {}
        self._time_share = 1 - deadline.spent  # Finishing takes about as long as starting has taken.
        self._stage_start = self._done = 0.0
        self._exhausted = False

    def run(self, threads: Executor, progress: Progress | None) -> None:
        """Climb in stages until the budget is spent or the bound is reached, then polish."""
        length = _LIMITED_STAGE if self._arena.limited else _STAGE
        while self._spent(0) < _CLIMBING - length / 10:
            before, began = self.best, self._spent(0) if self._steps is None else self._stage_start
            self._stage(threads, progress, Walk.climb, min(began + length, _CLIMBING))
            if self._exhausted and self.best is before:
                break
        if self._spent(0) < 1:
            self._stage(threads, progress, Walk.polish, 1.0)

    def _stage(self, threads: Executor, progress: Progress | None, step: Step, end: float) -> None:
        graph, self._exhausted = self._arena.graph_near(self.best), False
        walks = [threads.submit(self._walk, number, graph, step, end) for number in range(len(self._randoms))]
        while wait(walks, _REPORT_SECONDS).not_done:
            if progress:
                records = [self.best.record, *(walk.record for walk in list(self._walks.values()))]
                progress(self._done, max(record.least for record in records))
        self.best = _best([self.best, *(walk.result() for walk in walks)])
        if self._steps is not None:
            self._stage_start = end

    def _walk(self, number: int, graph: Graph, step: Step, end: float) -> Judged:
        walk, origin = self._walks.get(number), self.best.record
        if walk and walk.graph is graph:
            walk.restart(origin)
        else:
            walk = Walk(self._arena.election, graph, origin.members, self._randoms[number])
            self._walks[number] = walk
        taken = 0
        # With steps, no walk may depend on how far another has come.
        while (spent := self._spent(taken)) < end and not (self._exhausted and self._steps is None):
            if not step(walk):
                self._exhausted = True
                break
            taken, self._done = taken + 1, max(self._done, spent)
        return self.best if walk.record.members == origin.members else self._arena.judge(walk.record.members)

    def _spent(self, taken: int) -> float:
        """The share of the budget that is spent, for a walk that has taken so many steps in this stage."""
        if self._steps == 0 or not self._time_share:
            return 1.0
        by_steps = self._stage_start + taken / self._steps if self._steps else 0.0
        return max(self._deadline.spent / self._time_share, by_steps)


def _best(found: Iterable[Judged]) -> Judged:
    return reduce(lambda best, other: other if other.record.beats(best.record) else best, found)
