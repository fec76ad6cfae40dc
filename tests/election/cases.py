"""Seeded small elections, and the checks that several tests make on them."""

import random
from fractions import Fraction

import pytest

from tests.election import naive
from worker.model import MAX_STAKE, Election, Solution

SMALL = ([1], [0, 1, 2, 3], range(1, 1000))
WILD = ([1, 2, MAX_STAKE, MAX_STAKE - 1], [1, 10**3, 10**6, 10**9, 10**12, 10**15, 10**18])


def elect(*ballots, candidates="ABCDEFGH"):
    """An election from (stake, targets) pairs."""
    return Election.from_ballots(candidates, [(f"n{n}", *ballot) for n, ballot in enumerate(ballots)])


def small_elections(count, stakes=SMALL):
    """(election, seats), with repeated votes, votes for non-candidates and empty ballots among them."""
    for seed in range(count):
        dice = random.Random(seed)
        names, pool = "ABCDEFG"[: dice.randint(2, 7)], stakes[seed % len(stakes)]
        ballots = [
            (dice.choice(pool), dice.choices(names + "?", k=dice.randint(0, 5)))
            for _ in range(dice.randint(1, 8))
        ]
        election = elect(*ballots, candidates=names)
        if backed := len(naive.backed(election)):
            yield election, dice.randint(1, min(backed, 5))


def arbitrary_solution(election, seats, seed):
    """A feasible solution of any quality: some winners are unbacked, and some stake is unspent."""
    dice = random.Random(seed)
    winners = dice.sample(range(len(election.candidates)), seats)
    weights = {}
    for n, (stake, ballot) in enumerate(naive.voters_of(election)):
        parts = {c: dice.randint(0, 9) for c in ballot if c in winners}
        whole = sum(parts.values()) + dice.choice([0, 0, 5])
        weights[n] = {c: stake * 1000 * part // whole for c, part in parts.items() if part}
    return solution_of(winners, weights, decimals=3)


def solution_of(winners, weights, decimals=0):
    supports = (sum(row.get(winner, 0) for row in weights.values()) for winner in winners)
    return Solution(tuple(winners), tuple(supports), weights, decimals)


def supports_in(solution):
    return {c: Fraction(s, solution.scale) for c, s in zip(solution.winners, solution.supports, strict=True)}


def close_to(values, relative=1e-11):
    return pytest.approx({key: float(value) for key, value in values.items()}, rel=relative, abs=0)


def is_forest(edges):
    tree = {}
    for voter, candidate in edges:
        ends = []
        for node in ("voter", voter), ("candidate", candidate):
            while node in tree:
                node = tree[node]
            ends.append(node)
        if ends[0] == ends[1]:
            return False
        tree[ends[0]] = ends[1]
    return True


def edges_in(solution):
    return [(voter, candidate) for voter, row in solution.weights.items() for candidate in row]
