"""Quick estimates of what electing each candidate would do, so that only the promising ones are tried.

An *entrant* is a candidate that might be elected next. A *pool* is a set of members with equal support.
An entrant is taken to draw from each pool up to the stake that its own approvers have in it.
That ignores bottlenecks within a pool and help between pools.
"""

from typing import NamedTuple

import numpy as np

from worker.election.committee import BalancedCommittee
from worker.election.flow import VACANT
from worker.election.graph import Graph, approvers_of
from worker.election.jit import Floats, Indices, Offsets, inner_kernel, kernel
from worker.election.tolerances import TIE

STRAIN_POWER = 10


class Entrants(NamedTuple):
    """One entry for each candidate considered."""

    support: Floats
    """The support that it would get, capped at twice the floor."""
    strain: Floats
    """How much it would add to the committee's strain."""
    fresh: Floats
    """The stake of its approvers that have no member yet."""
    reach: Floats
    """The stake of its approvers outside the one pool, or the fresh stake, that offers most."""


class _Pools(NamedTuple):
    """The pool of each seat, and the support and number of members of each pool."""

    of_seat: Offsets
    level: Floats
    size: Floats


@kernel
def strain(support: Floats, floor: float) -> float:
    """The sum of (floor / support)^10. Unlike the least support, it shows every gain near the floor."""
    total = 0.0
    for level in support:
        total += (floor / level) ** STRAIN_POWER if level > 0 else 0.0
    return total


def estimate(committee: BalancedCommittee, candidates: Offsets, floor: float) -> Entrants:
    """Estimates for these unelected candidates."""
    flow = committee.flow
    order = np.argsort(flow.support, kind="stable")
    levels = flow.support[order]
    starts_pool = np.ones(len(levels), np.bool_)
    starts_pool[1:] = levels[1:] - levels[:-1] > levels[1:] * TIE
    of_seat = np.empty_like(order)
    of_seat[order] = np.cumsum(starts_pool) - 1
    pools = _Pools(of_seat, levels[starts_pool], np.bincount(of_seat).astype(np.float64))
    entrants = Entrants(*np.zeros((4, len(candidates))))
    offered, touched = np.zeros(len(pools.level)), np.zeros(len(pools.level), np.int64)
    _estimate(committee.graph, flow.anchor, pools, candidates, floor, entrants, offered, touched)
    return entrants


@kernel
def _estimate(
    graph: Graph,
    anchor: Indices,
    pools: _Pools,
    candidates: Offsets,
    floor: float,
    entrants: Entrants,
    offered: Floats,
    touched: Offsets,
) -> None:
    for column, candidate in enumerate(candidates):
        fresh, count = 0.0, 0
        for voter in approvers_of(graph, candidate):
            if anchor[voter] == VACANT:
                fresh += graph.stake[voter]
                continue
            pool = pools.of_seat[anchor[voter]]
            if offered[pool] == 0:
                touched[count] = pool
                count += 1
            offered[pool] += graph.stake[voter]
        support = _water_level(pools, offered, touched[:count], fresh, floor)
        added, most = (floor / support) ** STRAIN_POWER, fresh
        for pool in touched[:count]:
            before = pools.level[pool]
            after = before - _drawn(pools, offered, pool, support) / pools.size[pool]
            added += pools.size[pool] * ((floor / after) ** STRAIN_POWER - (floor / before) ** STRAIN_POWER)
            most, offered[pool] = max(most, offered[pool]), 0.0
        entrants.support[column], entrants.strain[column] = support, added
        entrants.fresh[column], entrants.reach[column] = fresh, graph.approval[candidate] - most


@inner_kernel
def _water_level(pools: _Pools, offered: Floats, touched: Offsets, fresh: float, floor: float) -> float:
    """Bisect for the support that the entrant reaches by drawing no pool below it."""
    low, high = floor / 2, floor * 2
    for _ in range(20):
        level, gathered = (low + high) / 2, fresh
        for pool in touched:
            gathered += _drawn(pools, offered, pool, level)
        low, high = (level, high) if gathered > level else (low, level)
    return low


@inner_kernel
def _drawn(pools: _Pools, offered: Floats, pool: int, level: float) -> float:
    """What an entrant can take from a pool without bringing it below a level."""
    return float(min(offered[pool], max(pools.size[pool] * (pools.level[pool] - level), 0.0)))
