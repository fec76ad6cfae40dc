"""What the search optimises: a committee's score on all votes, or on those that a chain's limits allow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from worker.election.committee import BalancedCommittee, Record
from worker.election.graph import Graph
from worker.election.rounding.backers import is_crowded, most_worth
from worker.election.rounding.limits import Limits
from worker.election.rounding.voters import choose_votes
from worker.election.rounding.votes import Choice, Votes
from worker.election.rules.local import make_locally_optimal
from worker.model import Election


class Judged(NamedTuple):
    """A locally optimal committee's score and, where limits can bind, the votes that it is left."""

    record: Record
    choice: Choice | None


class Arena:
    """Judges committees as trimming will, and gives walks the graph to walk on."""

    def __init__(self, election: Election, graph: Graph, limits: Limits) -> None:
        self.election, self._graph, self._limits = election, graph, limits
        self._votes = Votes.of(election)
        self._has_too_many = limits.voters is not None and len(graph.stake) > limits.voters
        self.limited = self._has_too_many or is_crowded(self._votes, limits)

    def judge(self, members: Sequence[int]) -> Judged:
        """A swap can break local optimality, so a committee counts only once LS-Phragmms has restored it."""
        committee = BalancedCommittee.of(self._graph, members)
        make_locally_optimal(committee)
        if not self.limited:
            return Judged(Record.of(committee), None)
        choice = choose_votes(self._votes, committee.members, self._limits)
        return Judged(Record.of(choice.committee), choice)

    def graph_near(self, best: Judged) -> Graph:
        """The votes that committees near the best one can expect to be left."""
        if best.choice is None:
            return self._graph
        votes = self._votes
        if self._has_too_many:
            allowed = np.zeros(len(self.election.voters), np.bool_)
            allowed[best.choice.votes.voter] = allowed[self._graph.origin[: self._limits.voters]] = True
            votes = votes.where(allowed[votes.voter])
        return most_worth(votes, best.choice, self._limits).graph()
