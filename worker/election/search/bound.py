"""A proven upper bound on the least support of any committee.

Split the candidates into groups in any way. If j members of a group are elected, one of them has at most
1/j of the stake that approves of the group (Theorem 7), and one has at most the group's j-th highest
approval. Take the lower of the two, for every group and every j: no committee beats the k-th highest.

The stake behind j members of the largest group is also limited by discounts, as `coverage` explains.

This holds for any partition and any discounts, and is computed in integers. Floating point only chooses them.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate

import numpy as np

from worker.election.committee import require_seats
from worker.election.deadline import Deadline, Stop
from worker.election.graph import Graph, ballot_of, graph_of
from worker.election.jit import Offsets, kernel
from worker.election.search.coverage import discounts
from worker.election.search.partition import Partition, Partitioner
from worker.model import Election

_STRIDES = (0.1, 0.015, 0.002, 1e-9)
"""How far below the bound, relatively, a threshold is tried. Each is kept for as long as it is refuted."""

_DISCOUNT_STRIDES = (0.05, 0.01, 0.002)

_WHOLE = 1024
"""Discounts are rounded to parts of this."""

_LIMB = 22
"""Stakes are summed so many bits at a time, so that no sum of parts overflows."""


def upper_bound(
    election: Election, seats: int, *, seconds: float | None = None, stop: Stop | None = None
) -> Fraction:
    """A value that no committee's least support exceeds, in the election's unit.

    Every bound on the way is valid, so after `seconds`, or once `stop` says so, the best one is returned.
    """
    deadline = Deadline(seconds, stop)
    graph = graph_of(election)
    require_seats(graph, seats)
    prover = Prover(election, graph, seats)

    def descend(attack: Callable[[float], object], strides: Sequence[float]) -> None:
        for stride in strides:
            while not deadline.passed:
                attack(threshold := float(prover.bound) * (1 - stride))
                if prover.bound >= threshold:
                    break

    descend(prover.attack, _STRIDES)
    if not deadline.passed and prover.discount(float(prover.bound) * (1 - _STRIDES[-1]), deadline):
        descend(lambda threshold: prover.discount(threshold, deadline), _DISCOUNT_STRIDES)
    return prover.bound


class Prover:
    """Lowers `bound`, which no committee's least support on the graph exceeds."""

    def __init__(self, election: Election, graph: Graph, seats: int) -> None:
        self._graph, self._seats, self._partitioner = graph, seats, Partitioner(graph)
        stakes = election.stakes[graph.origin]
        self._limbs = [(stakes >> shift & 2**_LIMB - 1).astype(np.int64) for shift in range(0, 64, _LIMB)]
        self._alone = np.arange(len(graph.approval))
        self._approvals = self._stake_behind(self._alone)
        self._threshold, self._partition = 0.0, Partition(self._alone, graph.approval < 0)
        self.bound = min(self._bound_of(self._alone, {}), self._bound_of(np.zeros_like(self._alone), {}))

    def attack(self, threshold: float) -> Partition:
        """Try to prove that no committee reaches a threshold. Returns the partition that was tried."""
        if threshold != self._threshold:
            self._threshold, self._partition = threshold, self._partitioner.at(threshold)
            self.bound = min(self.bound, self._bound_of(self._partition.groups, {}))
        return self._partition

    def discount(self, threshold: float, deadline: Deadline) -> bool:
        """The same, with discounts on the largest group. Returns whether those lowered the bound."""
        groups = self.attack(threshold).groups
        pool, before = int(np.bincount(groups).argmax()), self.bound
        pooled = groups == pool
        limits = self._limits(groups, {})
        others = sum(stake / elected >= threshold for group, stake, elected in limits if group != pool)
        if not 0 < self._seats - others < pooled.sum():
            return False
        parts = (discounts(self._graph, pooled, self._seats - others, deadline) * _WHOLE).astype(np.int64)
        if parts.any():
            kept = self._stake_behind(groups, _WHOLE - parts)[pool]
            worth = np.array(self._stake_behind(self._alone, parts), object)[pooled]
            covers = [kept + total for total in accumulate(sorted(worth, reverse=True))]
            self.bound = min(before, self._bound_of(groups, {pool: covers}))
        return self.bound < before

    def _bound_of(self, groups: Offsets, covers: dict[int, list[int]]) -> Fraction:
        # Two of these fractions differ by at least 1 / fine, so whole multiples of that order them exactly.
        fine = (len(groups) * _WHOLE) ** 2
        limits = sorted(self._limits(groups, covers), key=lambda limit: limit[1] * fine // limit[2])
        return Fraction(*limits[-self._seats][1:])

    def _limits(self, groups: Offsets, covers: dict[int, list[int]]) -> list[tuple[int, int, int]]:
        """(group, numerator, denominator) of the most that the weakest of j members can have, for every j.

        `covers[group][j - 1]`, where given, limits the stake behind any j of a group, in parts of `_WHOLE`.
        """
        members, behind = defaultdict(list), self._stake_behind(groups)
        for approval, group in zip(self._approvals, groups.tolist(), strict=True):
            members[group].append(approval)
        limits = []
        for group, approvals in members.items():
            for elected, approval in enumerate(sorted(approvals, reverse=True), 1):
                stake = min(behind[group], approval * elected) * _WHOLE
                if group in covers:
                    stake = min(stake, covers[group][elected - 1])
                limits.append((group, stake, elected * _WHOLE))
        return limits

    def _stake_behind(self, groups: Offsets, times: Offsets | int = 1) -> list[int]:
        """The exact stake that approves of any member of each group, with each voter's counted `times`."""
        totals = np.zeros((len(self._limbs), len(groups)), np.int64)
        for limb, total in zip(self._limbs, totals, strict=True):
            _sum_by_group(self._graph, limb * times, groups, total, np.full(len(groups), -1, np.int64))
        return [low + (middle << _LIMB) + (high << 2 * _LIMB) for low, middle, high in totals.T.tolist()]


@kernel
def _sum_by_group(
    graph: Graph, amounts: Offsets, groups: Offsets, totals: Offsets, last_voter: Offsets
) -> None:
    """Add each voter's amount once to every group that it has a vote in."""
    for voter in range(len(amounts)):
        for candidate in ballot_of(graph, voter):
            group = groups[candidate]
            if last_voter[group] != voter:
                last_voter[group] = voter
                totals[group] += amounts[voter]
