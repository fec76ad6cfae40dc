"""A committee that is kept balanced as members come and go."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from worker.election.balancing import rebalance, workspace
from worker.election.flow import VACANT, empty_flow, reseat
from worker.election.forest import Edges
from worker.election.graph import Graph, graph_of
from worker.election.jit import Indices
from worker.election.scores import highest_scoring
from worker.election.tolerances import TIE
from worker.errors import InputError
from worker.model import Election

MAX_SEATS = 10_000
"""The arcs between seats take memory in the square of their number."""


def require_seat_limit(seats: int) -> None:
    """Refuse a number of seats that no election can have."""
    if not isinstance(seats, int | np.integer) or not 1 <= seats <= MAX_SEATS:
        raise InputError(f"the number of seats must be from 1 to {MAX_SEATS:,}, not {seats!r}")


def require_seats(graph: Graph, seats: int) -> None:
    """Refuse a number of seats that this election cannot fill."""
    require_seat_limit(seats)
    backed = np.count_nonzero(graph.approval)
    if backed < seats:
        raise InputError(
            f"cannot fill {seats} seats: only {backed} of the {len(graph.approval)} candidates "
            "have a vote with stake behind it"
        )


class BalancedCommittee:
    """A partial or full solution that is balanced after every change."""

    def __init__(self, graph: Graph, seats: int) -> None:
        self.graph = graph
        self.flow = empty_flow(graph, seats)
        self.work = workspace(seats)
        self._ceilings = graph.approval.copy()

    @classmethod
    def of(cls, graph: Graph, members: Sequence[int]) -> Self:
        """The full committee with these members."""
        committee = cls(graph, len(members))
        committee.restore(np.array(members, np.int32))
        return committee

    @property
    def members(self) -> list[int]:
        """The members by seat, which is the order of election."""
        return [member for member in self.flow.member.tolist() if member != VACANT]

    @property
    def least_support(self) -> float:
        """The least support of a member; infinite while there is none."""
        return float(self.flow.support.min(where=self.flow.member != VACANT, initial=np.inf))

    @property
    def weakest(self) -> int:
        """A member with the least support."""
        return int(self.flow.member[np.where(self.flow.member == VACANT, np.inf, self.flow.support).argmin()])

    @property
    def vacancies(self) -> int:
        """The number of vacant seats."""
        return int(np.count_nonzero(self.flow.member == VACANT))

    def next_in_line(self) -> int:
        """The highest-scoring candidate not yet returned. The last call's members must all still sit."""
        candidate = highest_scoring(self.graph, self.flow.anchor, self.flow.support, self._ceilings)
        self._ceilings[candidate] = 0.0
        return candidate

    def rule_out(self, candidates: list[int]) -> None:
        """Keep `next_in_line` from returning these candidates."""
        self._ceilings[candidates] = 0.0

    def insert(self, candidate: int) -> None:
        """Elect a candidate to the first vacant seat."""
        seating = self.flow.member.copy()
        seating[seating.argmin()] = candidate
        self.restore(seating)

    def remove(self, *members: int) -> None:
        """Vacate the seats of these members."""
        seating = self.flow.member.copy()
        seating[self.flow.seat_of[list(members)]] = VACANT
        self.restore(seating)

    def restore(self, seating: Indices) -> None:
        """Take on a seating, such as an earlier copy of `flow.member`."""
        reseat(self.graph, self.flow, seating)
        self.rebalance()

    def rebalance(self) -> None:
        """Restore balance after a change made to the flow itself."""
        rebalance(self.flow, self.work)

    def edges(self) -> Edges:
        """The edges that carry weight."""
        edge = np.flatnonzero(self.flow.weight)
        voter = np.searchsorted(self.flow.edge_start, edge, side="right") - 1
        return Edges(voter, self.flow.member[self.flow.edge_seat[edge]], self.flow.weight[edge])


def checked_graph(election: Election, winners: Sequence[int]) -> Graph:
    """The graph of an election in which a committee as large as this one can be backed."""
    require_committee(election, winners)
    graph = graph_of(election)
    require_seats(graph, len(winners))
    return graph


def require_committee(election: Election, winners: Sequence[int]) -> None:
    """Refuse winners that are not distinct candidates, or too few or too many."""
    require_seat_limit(len(winners))
    seen = set()
    for winner in winners:
        if not 0 <= winner < len(election.candidates):
            raise InputError(f"winner number {winner} is not a candidate")
        if winner in seen:
            raise InputError(f"winner {election.candidates[winner]!r} is listed twice")
        seen.add(winner)


class Record(NamedTuple):
    """A full committee and its score."""

    members: list[int]
    least: float
    total: float
    squares: float

    @classmethod
    def of(cls, committee: BalancedCommittee) -> Self:
        """The committee as it is now."""
        support = committee.flow.support
        return cls(committee.members, float(support.min()), float(support.sum()), float((support**2).sum()))

    def beats(self, other: Self) -> bool:
        """Whether this one is better in the chain's order, by more than rounding."""
        for ours, theirs in (
            (self.least, other.least),
            (self.total, other.total),
            (other.squares, self.squares),
        ):
            if abs(ours - theirs) > TIE * theirs:
                return ours > theirs
        return False
