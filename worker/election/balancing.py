"""Exact balancing by parametric preflow-push, started from whatever flow there is.

To balance a set of seats, push the support above the set's mean towards the seats below it until no more
can move. The seats that can still reach a deficit are then the low side of a minimum cut: their voters
give nothing to the high side. Each side is balanced in the same way, until a set is level.

A seat's *excess* or *deficit* is its support above or below the mean. Its *label* is the number of arcs
between it and the nearest deficit.
"""

from typing import NamedTuple

import numpy as np

from worker.election.bits import Bits, empty_bits, flip_bit, has_bit, pop_lowest
from worker.election.flow import VACANT, Flow, add_weight, find_edge, take_weight
from worker.election.jit import Indices, Positions, inner_kernel, kernel
from worker.election.tolerances import LEVEL, SLACK

_MEAN = -1.0


class Workspace(NamedTuple):
    """Scratch arrays for `rebalance`."""

    order: Positions
    """The occupied seats. Each set being balanced is a run of these."""
    pending: Indices
    """A stack of the (start, end) of runs."""
    queue: Positions
    """The seats that can reach a deficit, by their distance label."""
    label_start: Positions
    """Where the seats of each label start in the queue."""
    unlabelled: Bits


def workspace(seats: int) -> Workspace:
    """Scratch arrays for a committee of this size."""
    return Workspace(
        order=np.zeros(seats, np.uint32),
        pending=np.zeros((seats + 1, 2), np.int32),
        queue=np.zeros(seats, np.uint32),
        label_start=np.zeros(seats + 2, np.uint32),
        unlabelled=empty_bits(1, seats)[0],
    )


def rebalance(flow: Flow, work: Workspace) -> None:
    """Make the flow balanced, as Lemma 4 defines it, by the method of the appendix on balancing."""
    _divide(flow, work, _MEAN)


def short_of(flow: Flow, work: Workspace, threshold: float) -> Positions:
    """The seats that balancing would leave below a threshold. One maximum flow finds them."""
    return work.order[: _divide(flow, work, threshold)].copy()


@kernel
def _divide(flow: Flow, work: Workspace, threshold: float) -> int:
    """Split the seats once at a threshold and count the low side, or at `_MEAN` until every set is level."""
    occupied = 0
    for seat in range(len(flow.member)):
        if flow.member[seat] != VACANT:
            work.order[occupied] = seat
            occupied += 1
    work.pending[0, 0], work.pending[0, 1] = 0, occupied
    depth = 1 if occupied else 0
    while depth:
        depth -= 1
        start, end = work.pending[depth, 0], work.pending[depth, 1]
        seats = work.order[start:end]
        level = _uneven_mean(flow, seats) if threshold == _MEAN else threshold
        low = _split(flow, work, seats, level) if level else 0
        if threshold != _MEAN:
            return low
        if 0 < low < len(seats):
            work.pending[depth, 1] = start + low
            work.pending[depth + 1, 0], work.pending[depth + 1, 1] = start + low, end
            depth += 2
    return 0


@inner_kernel
def _uneven_mean(flow: Flow, seats: Positions) -> float:
    """The mean support of some seats, or zero if they are level already."""
    least, most, total = np.inf, 0.0, 0.0
    for seat in seats:
        least, most = min(least, flow.support[seat]), max(most, flow.support[seat])
        total += flow.support[seat] - flow.support[seats[0]]
    return 0.0 if most - least <= LEVEL * least else flow.support[seats[0]] + total / len(seats)


@inner_kernel
def _split(flow: Flow, work: Workspace, seats: Positions, mean: float) -> int:
    """Push a maximum preflow at the mean, move the low side to the front, and return its size."""
    all_tiers = len(flow.arcs_into)
    if _has_excess(flow, work, _label(flow, work, seats, mean, all_tiers), mean):
        for tiers in range(1, all_tiers + 1):
            while _sweep(flow, work, _label(flow, work, seats, mean, tiers), mean, tiers):
                pass
    low = 0
    for position, seat in enumerate(seats):
        if not has_bit(work.unlabelled, seat):
            seats[position], seats[low] = seats[low], seat
            low += 1
    return low


@inner_kernel
def _label(flow: Flow, work: Workspace, seats: Positions, mean: float, tiers: int) -> int:
    """Label seats over the first tiers, until each excess has a label. Return the number of labels."""
    for word in range(len(work.unlabelled)):
        work.unlabelled[word] = 0
    size = excesses = reached = 0
    for seat in seats:
        if flow.support[seat] < mean * (1 - SLACK):
            work.queue[size] = seat
            size += 1
        else:
            flip_bit(work.unlabelled, seat)
            excesses += flow.support[seat] > mean * (1 + SLACK)
    labels = 0
    while work.label_start[labels] < size:
        work.label_start[labels + 1] = size
        if 0 < excesses == reached:
            return labels + 1
        for word in range(len(work.unlabelled)):
            if not work.unlabelled[word]:
                continue
            found = np.uint64(0)
            for tier in range(tiers):
                for position in range(work.label_start[labels], work.label_start[labels + 1]):
                    found |= flow.arcs_into[tier, work.queue[position], word]
            found &= work.unlabelled[word]
            work.unlabelled[word] ^= found
            while found:
                work.queue[size], found = pop_lowest(found, word)
                reached += flow.support[work.queue[size]] > mean * (1 + SLACK)
                size += 1
        labels += 1
    return labels


@inner_kernel
def _has_excess(flow: Flow, work: Workspace, labels: int, mean: float) -> bool:
    """Whether a labelled seat has an excess."""
    for position in range(work.label_start[labels]):
        if flow.support[work.queue[position]] > mean * (1 + SLACK):
            return True
    return False


@inner_kernel
def _sweep(flow: Flow, work: Workspace, labels: int, mean: float, tiers: int) -> bool:
    """Discharge every labelled seat with an excess, highest label first. Return whether there was one."""
    active = False
    for label in range(labels - 1, 0, -1):
        nearer = work.queue[work.label_start[label - 1] : work.label_start[label]]
        for source in work.queue[work.label_start[label] : work.label_start[label + 1]]:
            if flow.support[source] > mean * (1 + SLACK):
                _discharge(flow, source, nearer, mean, tiers, label == 1)
                active = True
    return active


@inner_kernel
def _discharge(flow: Flow, source: int, nearer: Positions, mean: float, tiers: int, to_sinks: bool) -> None:
    """Push a seat's excess to seats with the next lower label. A deficit is filled, not overfilled."""
    for tier in range(tiers):
        for target in nearer:
            if flow.arc_voters[tier, source, target] == 0:
                continue
            amount = flow.support[source] - mean
            if to_sinks:
                amount = min(amount, mean - flow.support[target])
            if amount > mean * SLACK / 2:
                _push(flow, tier, source, target, amount)
                if flow.support[source] <= mean * (1 + SLACK):
                    return


@inner_kernel
def _push(flow: Flow, tier: int, source: int, target: int, amount: float) -> None:
    """Move up to an amount along an arc, through its largest voters first."""
    for word in range(flow.tier_start[tier], flow.tier_start[tier + 1]):
        voters = flow.backers[source, word] & flow.approvers[target, word]
        while voters:
            voter, voters = pop_lowest(voters, word)
            edge = find_edge(flow, voter, source)
            moved = min(amount, flow.weight[edge])
            take_weight(flow, voter, edge, moved)
            add_weight(flow, voter, find_edge(flow, voter, target), moved)
            amount -= moved
            if amount == 0 or flow.arc_voters[tier, source, target] == 0:
                return
