"""The anytime search for a better score."""

import time

import numpy as np

from worker.election.amounts import balanced_solution
from worker.election.annealing import Walk, anneal
from worker.election.committee import BalancedCommittee
from worker.election.local import settle
from worker.election.solving import checked_graph
from worker.model import Election, Solution


def improve(
    election: Election,
    start: Solution,
    *,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
) -> Solution:
    """Search for a committee with a better score."""
    graph, seats = checked_graph(election, start.winners), len(start.winners)
    c = BalancedCommittee.of(graph, start.winners)
    best = np.array([c.least_support, 0, 0])
    walk = Walk(
        graph,
        c.flow,
        c.work,
        c.flow.member.copy(),
        best,
        np.zeros(seats, np.int32),
        np.zeros(seats),
        np.zeros(seats),
    )
    random, end = np.random.default_rng(seed), time.monotonic() + (seconds or 0)
    while steps > 0 if steps is not None else time.monotonic() < end:
        anneal(walk, random.random((16, 4)), best[0] * 1.01, 0.01, 0.7)
        steps = steps and steps - 16
    c = BalancedCommittee.of(graph, walk.best_members.tolist())
    settle(c)
    return balanced_solution(election, c, start.decimals)
