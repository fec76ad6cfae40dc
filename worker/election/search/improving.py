"""The anytime search for a better score: walks side by side, which restart from the best of them."""

import math
import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce

import numpy as np

from worker.election.amounts import balanced_solution
from worker.election.committee import BalancedCommittee, checked_graph
from worker.election.graph import Graph
from worker.election.rules.local import make_locally_optimal
from worker.election.rules.phragmen import seq_phragmen
from worker.election.search.walk import Record, Walk
from worker.errors import InputError
from worker.model import Election, Solution

Step = Callable[[Walk], bool]

_STAGES: tuple[tuple[Step, float], ...] = ((Walk.climb, 0.55), (Walk.climb, 0.9), (Walk.polish, 1.0))
"""Each stage's step, and the share of the budget at which it ends."""

_MAX_WALKS = 16
"""More walks would wait for the interpreter's lock."""


def improve(
    election: Election,
    start: Solution,
    *,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
) -> Solution:
    """Search for a better score. The result passes the verifier.

    Its least support is at least that of `start` and of sequential Phragmén. Given seconds, there is a
    walk on every core. Given steps, there are two walks of so many steps each, so that the result
    depends on the seed and on no machine. Given both, the search ends at the first limit.
    """
    budget = _Budget(seconds, steps)
    if seed < 0:
        raise InputError(f"the seed cannot be negative, as {seed} is")
    graph = checked_graph(election, start.winners)
    randoms = np.random.default_rng(seed).spawn(2 if steps is not None else _walks())
    starts = [list(start.winners), seq_phragmen(graph, len(start.winners)).winners.tolist()]
    with ThreadPoolExecutor(len(randoms)) as pool:
        try:
            records = list(pool.map(partial(_finished, graph), starts))
            for step, end in _STAGES:
                origins = [records[number % len(records)] for number in range(len(randoms))]
                found = pool.map(partial(_walk, graph, budget, step, end), origins, randoms)
                records = [_best([*records, *found])]
                budget.spent = end
        finally:
            budget.cancel()
    return balanced_solution(election, BalancedCommittee.of(graph, records[0].members), start.decimals)


class _Budget:
    """The seconds and steps that the search may take, and the share that earlier stages have spent."""

    def __init__(self, seconds: float | None, steps: int | None) -> None:
        if seconds is None and steps is None:
            raise InputError("the search needs a limit: seconds, steps or both")
        for name, limit in ("seconds", seconds), ("steps", steps):
            if limit is not None and not 0 <= limit < math.inf:
                raise InputError(f"{name} must be a number from zero up, not {limit}")
        self._began = time.monotonic()
        self._seconds = math.inf if seconds is None else seconds
        self._steps = math.inf if steps is None else steps
        self.spent = 0.0

    def allows(self, taken: int, end: float) -> bool:
        """Whether a walk that has taken so many steps in this stage may take another."""
        in_time = time.monotonic() - self._began < self._seconds * end
        return in_time and taken < self._steps * (end - self.spent)

    def cancel(self) -> None:
        """Stop every walk at its next step, as after Ctrl-C."""
        self._seconds = 0.0


def _walk(
    graph: Graph, budget: _Budget, step: Step, end: float, origin: Record, random: np.random.Generator
) -> Record:
    if not budget.allows(0, end):
        return origin
    walk, taken = Walk(graph, origin.members, random), 0
    while budget.allows(taken, end) and step(walk):
        taken += 1
    return _finished(graph, walk.record.members)


def _finished(graph: Graph, members: list[int]) -> Record:
    """A swap can break local optimality, so a committee counts only once LS-Phragmms has restored it."""
    committee = BalancedCommittee.of(graph, members)
    make_locally_optimal(committee)
    return Record.of(committee)


def _best(records: Iterable[Record]) -> Record:
    return reduce(lambda best, record: record if record.beats(best) else best, records)


def _walks() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(max(cores or 0, 2), _MAX_WALKS)
