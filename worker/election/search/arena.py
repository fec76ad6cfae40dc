"""What the search optimises: a committee's score on all votes, or on those that a chain's limits allow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from worker.election.committee import BalancedCommittee, Record
from worker.election.graph import Graph
from worker.election.rounding.backers import choose_backers, is_crowded, most_worth
from worker.election.rounding.limits import Limits
from worker.election.rounding.votes import Votes
from worker.election.rules.local import make_locally_optimal
from worker.model import Election


class Judged(NamedTuple):
    """A locally optimal committee, balanced on the votes that count, and its score there."""

    record: Record
    committee: BalancedCommittee


class Arena:
    """Judges committees, and gives walks the graph to walk on."""

    def __init__(self, election: Election, graph: Graph, limits: Limits) -> None:
        self.election, self._graph, self._limits = election, graph, limits
        self._votes = _limited_votes(election, graph, limits)

    @property
    def limited(self) -> bool:
        """Whether a limit can bind."""
        return self._votes is not None

    def judge(self, members: Sequence[int]) -> Judged:
        """A swap can break local optimality, so a committee counts only once LS-Phragmms has restored it."""
        committee = BalancedCommittee.of(self._graph, members)
        make_locally_optimal(committee)
        if self._votes is not None:
            committee = choose_backers(self._votes, committee.members, self._limits).committee
        return Judged(Record.of(committee), committee)

    def graph_near(self, best: Judged) -> Graph:
        """A graph on which any weights obey the limits. Its votes are chosen to suit the best committee."""
        if self._votes is None:
            return self._graph
        return most_worth(self._votes, best.committee, self._limits).graph()


def _limited_votes(election: Election, graph: Graph, limits: Limits) -> Votes | None:
    """The votes of as many of the largest voters as are allowed, or None if no limit can bind."""
    votes = Votes.of(election)
    if limits.voters is None or limits.voters >= len(graph.stake):
        return votes if is_crowded(votes, limits) else None
    allowed = np.zeros(len(election.voters), np.bool_)
    allowed[graph.origin[: limits.voters]] = True
    largest_approvers = graph.approvers[graph.approver_start[:-1][graph.approval > 0]]
    allowed[graph.origin[largest_approvers]] = True  # Trimming leaves every winner a backer.
    return votes.where(allowed[votes.voter])
