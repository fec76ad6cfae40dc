"""The anytime search for a better score: walks side by side, which restart from the best of them."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial, reduce
from itertools import cycle

import numpy as np

from worker.election.amounts import balanced_solution
from worker.election.committee import BalancedCommittee, checked_graph
from worker.election.deadline import Deadline, Progress, Stop
from worker.election.graph import Graph
from worker.election.rules.local import make_locally_optimal
from worker.election.rules.phragmen import seq_phragmen
from worker.election.search.walk import Record, Walk
from worker.errors import InputError
from worker.model import Election, Solution

Step = Callable[[Walk], bool]

_STAGES: tuple[tuple[Step, float], ...] = ((Walk.climb, 0.55), (Walk.climb, 0.9), (Walk.polish, 1.0))
"""Each stage's step, and the share of the budget at which it ends."""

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
    stop: Stop | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Search for a better score, from a solution or its winners. The result passes the verifier.

    Its least support is at least that of `start` and of sequential Phragmén. Given seconds, there is a
    walk on each of the `cores`. Given steps, there are two walks of so many steps each, so that the result
    depends on the seed and on no machine. The search ends at the first limit, or when `stop` says so.
    """
    budget = _Budget(seconds, steps, stop)
    if seed < 0:
        raise InputError(f"the seed cannot be negative, as {seed} is")
    winners, decimals = (start.winners, start.decimals) if isinstance(start, Solution) else (start, 0)
    graph = checked_graph(election, winners)
    randoms = np.random.default_rng(seed).spawn(2 if steps is not None else min(cores, _MAX_WALKS))
    starts = [list(winners), seq_phragmen(graph, len(winners)).winners.tolist()]
    with ThreadPoolExecutor(min(cores, len(randoms))) as pool:
        try:
            records = list(pool.map(partial(_finished, graph), starts))
            records = [_best(records), *records]
            for step, end in _STAGES:
                walks = [
                    pool.submit(_walk, graph, budget, step, end, origin, random)
                    for origin, random in zip(cycle(records), randoms)
                ]
                while wait(walks, _REPORT_SECONDS).not_done:
                    if progress:
                        progress(budget.done, max(budget.least, records[0].least))
                records = [_best([*records, *(walk.result() for walk in walks)])]
                budget.spent = end
        finally:
            budget.deadline.cancel()
    return balanced_solution(election, BalancedCommittee.of(graph, records[0].members), decimals)


class _Budget:
    """The seconds and steps that the search may take, and how far the walks have come."""

    def __init__(self, seconds: float | None, steps: int | None, stop: Stop | None) -> None:
        if seconds is None and steps is None:
            raise InputError("the search needs a limit: seconds, steps or both")
        if steps is not None and not 0 <= steps < math.inf:
            raise InputError(f"steps must be a number from zero up, not {steps}")
        self.deadline = Deadline(seconds, stop)
        self._steps = math.inf if steps is None else steps
        self.spent = self.done = self.least = 0.0

    def allows(self, taken: int, end: float) -> bool:
        """Whether a walk that has taken so many steps in this stage may take another."""
        done = max(self.deadline.spent, self.spent + taken / self._steps if self._steps else 1.0)
        self.done = max(self.done, done)
        return done < end


def _walk(
    graph: Graph, budget: _Budget, step: Step, end: float, origin: Record, random: np.random.Generator
) -> Record:
    if not budget.allows(0, end):
        return origin
    walk, taken = Walk(graph, origin.members, random), 0
    while budget.allows(taken, end) and step(walk):
        taken += 1
        budget.least = max(budget.least, walk.record.least)
    return _finished(graph, walk.record.members)


def _finished(graph: Graph, members: list[int]) -> Record:
    """A swap can break local optimality, so a committee counts only once LS-Phragmms has restored it."""
    committee = BalancedCommittee.of(graph, members)
    make_locally_optimal(committee)
    return Record.of(committee)


def _best(records: Iterable[Record]) -> Record:
    return reduce(lambda best, record: record if record.beats(best) else best, records)
