"""Simulated annealing over committees, towards a target for the least support.

Many members share the least support, so one swap seldom moves it. The walk lowers the *shortfall*
instead: the stake missing to lift every member to the target, in units of the target.
"""

from typing import NamedTuple

import numpy as np

from worker.election.balancing import Workspace, rebalance
from worker.election.flow import VACANT, Flow, seat_candidate, vacate
from worker.election.graph import Graph
from worker.election.jit import Floats, Indices, inner_kernel
from worker.election.scores import TIE


class Walk(NamedTuple):
    """The state of one walk."""

    graph: Graph
    flow: Flow
    work: Workspace
    best_members: Indices
    best_score: Floats
    """The least support, the total, and the negated sum of squares: higher is better, in that order."""
    group: Indices
    surplus: Floats
    offered: Floats


@inner_kernel
def anneal(walk: Walk, dice: Floats, target: float, temperature: float, focus: float) -> None:
    flow = walk.flow
    shortfall = _shortfall(flow, target)
    for step in range(len(dice)):
        if shortfall == 0:
            return
        roll = dice[step]
        seat = _pick_seat(walk, target, roll[0], roll[1] < focus)
        member = flow.member[seat]
        allowed = shortfall - temperature * np.log(1 - roll[2])
        _unseat(walk, seat)
        candidate, gain = _best_entrant(walk, target, member, roll[3])
        if candidate != VACANT and _shortfall(flow, target) + (1 - gain) * OPT[0] <= allowed:
            _seat(walk, candidate, seat)
            _record(walk)
            if _shortfall(flow, target) <= allowed:
                shortfall = _shortfall(flow, target)
                continue
            _unseat(walk, seat)
        _seat(walk, member, seat)


OPT = np.array([0.5])


@inner_kernel
def _unseat(walk: Walk, seat: int) -> None:
    vacate(walk.graph, walk.flow, seat)
    rebalance(walk.flow, walk.work)


@inner_kernel
def _seat(walk: Walk, candidate: int, seat: int) -> None:
    seat_candidate(walk.graph, walk.flow, candidate, seat)
    rebalance(walk.flow, walk.work)


@inner_kernel
def _shortfall(flow: Flow, target: float) -> float:
    missing = 0.0
    for seat in range(len(flow.member)):
        if flow.member[seat] != VACANT and flow.support[seat] < target:
            missing += 1 - flow.support[seat] / target
    return missing


@inner_kernel
def _pick_seat(walk: Walk, target: float, roll: float, short: bool) -> int:
    support = walk.flow.support
    if not short:
        return int(roll * len(support))
    n = 0.0
    for seat in range(len(support)):
        n += max(0.0, target - support[seat])
    n *= roll
    for seat in range(len(support)):
        n -= max(0.0, target - support[seat])
        if n < 0:
            return seat
    return 0


@inner_kernel
def _record(walk: Walk) -> None:
    least, total, squares = np.inf, 0.0, 0.0
    for support in walk.flow.support:
        least, total, squares = min(least, support), total + support, squares + support * support
    if least > walk.best_score[0]:
        walk.best_score[0] = least
        for seat in range(len(walk.best_members)):
            walk.best_members[seat] = walk.flow.member[seat]


@inner_kernel
def _best_entrant(walk: Walk, target: float, leaver: int, roll: float) -> tuple[int, float]:
    graph, flow = walk.graph, walk.flow
    groups = 0
    level = -1.0
    for position in range(len(flow.member) - 1):
        seat = walk.work.order[position]
        if abs(flow.support[seat] - level) > level * TIE:
            level = flow.support[seat]
            walk.surplus[groups] = 0.0
            groups += 1
        walk.group[seat] = groups - 1
        walk.surplus[groups - 1] += max(level - target, 0.0)
    best, best_gain = VACANT, -1.0
    count = len(graph.approval)
    for turn in range(count):
        candidate = (turn + int(roll * count)) % count
        if flow.seat_of[candidate] != VACANT or candidate == leaver or graph.approval[candidate] < target:
            continue
        for group in range(groups):
            walk.offered[group] = 0.0
        gain = 0.0
        for position in range(graph.approver_start[candidate], graph.approver_start[candidate + 1]):
            voter = graph.approvers[position]
            if flow.anchor[voter] == VACANT:
                gain += graph.stake[voter]
            else:
                walk.offered[walk.group[flow.anchor[voter]]] += graph.stake[voter]
        for group in range(groups):
            gain += min(walk.offered[group], walk.surplus[group])
        gain = min(gain / target, 1.0)
        if gain > best_gain:
            best, best_gain = candidate, gain
    return best, best_gain
