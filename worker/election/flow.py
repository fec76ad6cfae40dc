"""Weights as a flow from voters to seats, with the residual network between the seats.

An *arc* from seat a to seat b exists while some voter has weight on a and approves of b's member: stake
can move along it in one two-edge push. Arcs are counted as weights change, so that a search of the
network never touches a voter. The paper describes this network in its appendix on flows.

A *tier* is a run of voters by size, and tier 0 has the largest. Arcs are counted for each tier, so that
stake can be moved through a few large voters before many small ones are touched.
"""

from typing import NamedTuple

import numpy as np

from worker.election.bits import Bits, empty_bits, flip_bit
from worker.election.graph import Graph, approvers_of
from worker.election.jit import Floats, Indices, Offsets, Positions, inner_kernel, kernel

VACANT = -1

_TIER_ENDS = (16, 128)
"""Where tiers end, in words of 64 voters."""


class Flow(NamedTuple):
    """A feasible solution, partial or full, in which each represented voter spends its whole stake."""

    member: Indices
    """The candidate in each seat, or VACANT."""
    seat_of: Indices
    """The seat of each candidate, or VACANT."""
    support: Floats
    edge_start: Positions
    edge_end: Positions
    """Voter n's edges to members are those from `edge_start[n]` up to `edge_end[n]`."""
    edge_seat: Positions
    weight: Floats
    anchor: Indices
    """A seat on which each voter has weight, or VACANT. When balanced, its support is the voter's level."""
    approvers: Bits
    """By seat: the voters that approve of its member."""
    backers: Bits
    """By seat: the voters that have weight on it."""
    tier_start: Offsets
    """The first word of each tier in a set of voters, and then the end."""
    arc_voters: Indices
    """[tier, a, b]: how many voters of that tier make the arc from a to b."""
    arcs_into: Bits
    """[tier, b]: the seats that have an arc of that tier into b."""


def empty_flow(graph: Graph, seats: int) -> Flow:
    """The flow of a committee whose seats are all vacant."""
    voters = len(graph.stake)
    words = (voters + 63) // 64
    tier_start = np.array([0, *(end for end in _TIER_ENDS if 2 * end < words), words], np.int64)
    tiers = len(tier_start) - 1
    return Flow(
        member=np.full(seats, VACANT, np.int32),
        seat_of=np.full(len(graph.approval), VACANT, np.int32),
        support=np.zeros(seats),
        edge_start=graph.ballot_start[:-1].astype(np.uint32),
        edge_end=graph.ballot_start[:-1].astype(np.uint32),
        edge_seat=np.zeros(len(graph.ballots), np.uint32),
        weight=np.zeros(len(graph.ballots)),
        anchor=np.full(voters, VACANT, np.int32),
        approvers=empty_bits(seats, voters),
        backers=empty_bits(seats, voters),
        tier_start=tier_start,
        arc_voters=np.zeros((tiers, seats, seats), np.int32),
        arcs_into=empty_bits(tiers * seats, seats).reshape(tiers, seats, -1),
    )


@kernel
def reseat(graph: Graph, flow: Flow, seating: Indices) -> None:
    """Give each seat the candidate that `seating` has for it, or VACANT. The flow is left unbalanced."""
    for seat in range(len(seating)):
        if flow.member[seat] != seating[seat] and flow.member[seat] != VACANT:
            _vacate(graph, flow, seat)
    for seat in range(len(seating)):
        if flow.member[seat] != seating[seat]:
            _seat(graph, flow, seating[seat], seat)


@inner_kernel
def _seat(graph: Graph, flow: Flow, candidate: int, seat: int) -> None:
    """Put a candidate in a vacant seat. It gets the stake of the voters that had no member."""
    flow.member[seat] = candidate
    flow.seat_of[candidate] = seat
    for voter in approvers_of(graph, candidate):
        new_edge = flow.edge_end[voter]
        _count_arcs_into(flow, voter, seat, 1)
        flip_bit(flow.approvers[seat], voter)
        flow.edge_seat[new_edge] = seat
        flow.edge_end[voter] += 1
        if flow.anchor[voter] == VACANT:
            add_weight(flow, voter, new_edge, graph.stake[voter])


@inner_kernel
def _vacate(graph: Graph, flow: Flow, seat: int) -> None:
    """Remove a member. Each of its backers turns to the least supported of its other members."""
    candidate = flow.member[seat]
    for voter in approvers_of(graph, candidate):
        edge = find_edge(flow, voter, seat)
        freed = flow.weight[edge]
        if freed > 0:
            take_weight(flow, voter, edge, freed)
        last = flow.edge_end[voter] - 1
        flow.edge_seat[edge], flow.weight[edge] = flow.edge_seat[last], flow.weight[last]
        flow.edge_end[voter], flow.weight[last] = last, 0.0
        flip_bit(flow.approvers[seat], voter)
        _count_arcs_into(flow, voter, seat, -1)
        if freed > 0 and last > flow.edge_start[voter]:
            add_weight(flow, voter, _weakest_edge(flow, voter), freed)
        elif freed > 0:
            flow.anchor[voter] = VACANT
    flow.member[seat] = flow.seat_of[candidate] = VACANT
    flow.support[seat] = 0.0


@inner_kernel
def edges_of(flow: Flow, voter: int) -> range:
    """A voter's edges, one to each member that it approves of."""
    return range(flow.edge_start[voter], flow.edge_end[voter])


@inner_kernel
def find_edge(flow: Flow, voter: int, seat: int) -> int:
    """The edge from a voter to a seat whose member it approves of."""
    edge = int(flow.edge_start[voter])
    while flow.edge_seat[edge] != seat:
        edge += 1
    return edge


@inner_kernel
def add_weight(flow: Flow, voter: int, edge: int, amount: float) -> None:
    """Put a positive amount on an edge."""
    seat = flow.edge_seat[edge]
    if flow.weight[edge] == 0:
        flip_bit(flow.backers[seat], voter)
        _count_arcs_from(flow, voter, seat, 1)
    flow.weight[edge] += amount
    flow.support[seat] += amount
    flow.anchor[voter] = seat


@inner_kernel
def take_weight(flow: Flow, voter: int, edge: int, amount: float) -> None:
    """Take a positive amount, at most its weight, off an edge. `add_weight` must follow."""
    seat = flow.edge_seat[edge]
    flow.weight[edge] -= amount
    flow.support[seat] -= amount
    if flow.weight[edge] == 0:
        flip_bit(flow.backers[seat], voter)
        _count_arcs_from(flow, voter, seat, -1)


@inner_kernel
def _weakest_edge(flow: Flow, voter: int) -> int:
    """A voter's edge to the least supported of its members."""
    weakest = int(flow.edge_start[voter])
    for edge in range(weakest + 1, flow.edge_end[voter]):
        if flow.support[flow.edge_seat[edge]] < flow.support[flow.edge_seat[weakest]]:
            weakest = edge
    return weakest


@inner_kernel
def _count_arcs_from(flow: Flow, voter: int, source: int, change: int) -> None:
    tier = _tier(flow, voter)
    for edge in edges_of(flow, voter):
        _count_arc(flow, tier, source, flow.edge_seat[edge], change)


@inner_kernel
def _count_arcs_into(flow: Flow, voter: int, target: int, change: int) -> None:
    tier = _tier(flow, voter)
    for edge in edges_of(flow, voter):
        if flow.weight[edge] > 0:
            _count_arc(flow, tier, flow.edge_seat[edge], target, change)


@inner_kernel
def _count_arc(flow: Flow, tier: int, source: int, target: int, change: int) -> None:
    before = flow.arc_voters[tier, source, target]
    flow.arc_voters[tier, source, target] = before + change
    if before == 0 or before + change == 0:
        flip_bit(flow.arcs_into[tier, target], source)


@inner_kernel
def _tier(flow: Flow, voter: int) -> int:
    """The tier that a voter is in."""
    tier = 0
    while voter >> 6 >= flow.tier_start[tier + 1]:
        tier += 1
    return tier
