"""A proven upper bound on the least support of any committee.

Split the candidates into groups in any way. If j members of a group are elected, one of them has at most
1/j of the stake that approves of the group (Theorem 7), and one has at most the group's j-th highest
approval. Take the lower of the two, for every group and every j: no committee beats the k-th highest.

That holds for every partition and is computed in integers. Floating point only chooses the partition.
"""

from collections import defaultdict
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from worker.election.committee import require_seats
from worker.election.deadline import Deadline, Stop
from worker.election.graph import Graph, ballot_of, graph_of
from worker.election.jit import Offsets, kernel
from worker.election.search.partition import partition_at
from worker.model import Election

_PRECISION = 1e-3
"""The bisection over thresholds stops when they are this close, relatively."""


def upper_bound(
    election: Election, seats: int, *, seconds: float | None = None, stop: Stop | None = None
) -> Fraction:
    """A value that no committee's least support exceeds, in the election's unit.

    Every bound on the way is valid, so after `seconds`, or once `stop` says so, the best one is returned.
    """
    deadline = Deadline(seconds, stop)
    graph = graph_of(election)
    require_seats(graph, seats)
    stakes = election.stakes[graph.origin]
    alone = np.arange(len(graph.approval))
    approvals = _stake_behind(graph, stakes, alone)

    def bound_of(groups: Offsets) -> Fraction:
        return _partition_bound(approvals, _stake_behind(graph, stakes, groups), groups, seats)

    bound = min(bound_of(alone), bound_of(np.zeros_like(alone)))
    unproven = float(bound) / seats
    while float(bound) > unproven * (1 + _PRECISION) and not deadline.passed:
        threshold = max((unproven * float(bound)) ** 0.5, 0.8 * float(bound))
        bound = min(bound, bound_of(partition_at(graph, threshold)))
        if bound > threshold:
            unproven = threshold
    return bound


def _partition_bound(approvals: list[int], behind: list[int], groups: Offsets, seats: int) -> Fraction:
    members = defaultdict(list)
    for approval, group in zip(approvals, groups.tolist(), strict=True):
        members[group].append(approval)
    ceilings = [
        (behind[group], elected) if behind[group] < approval * elected else (approval, 1)
        for group, own in members.items()
        for elected, approval in enumerate(sorted(own, reverse=True), 1)
    ]
    # Two such fractions differ by at least 1 / len(approvals)^2, so this key orders them exactly.
    return Fraction(*sorted(ceilings, key=lambda pair: pair[0] * len(approvals) ** 2 // pair[1])[-seats])


def _stake_behind(graph: Graph, stakes: NDArray[np.uint64], groups: Offsets) -> list[int]:
    """The exact stake that approves of any member of each group, summed in 32-bit halves."""
    halves = np.zeros((2, len(groups)), np.int64)
    for amounts, totals in zip((stakes >> np.uint64(32), stakes & np.uint64(2**32 - 1)), halves, strict=True):
        _sum_by_group(graph, amounts.astype(np.int64), groups, totals, np.full(len(groups), -1, np.int64))
    return [(high << 32) + low for high, low in zip(*halves.tolist(), strict=True)]


@kernel
def _sum_by_group(
    graph: Graph, amounts: Offsets, groups: Offsets, totals: Offsets, last_voter: Offsets
) -> None:
    for voter in range(len(amounts)):
        for candidate in ballot_of(graph, voter):
            group = groups[candidate]
            if last_voter[group] != voter:
                last_voter[group] = voter
                totals[group] += amounts[voter]
