"""A subset of an election's votes: those that a solution may use."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from worker.election.committee import BalancedCommittee
from worker.election.forest import Edges, to_forest
from worker.election.graph import Graph, build_graph
from worker.election.jit import Flags, Floats, Offsets
from worker.model import Election


class Votes(NamedTuple):
    """Arrays with one entry for each vote, in the election's order."""

    election: Election
    voter: Offsets
    candidate: Offsets

    @classmethod
    def of(cls, election: Election) -> Self:
        """Every vote."""
        voter = np.repeat(np.arange(len(election.voters)), np.diff(election.offsets))
        return cls(election, voter, election.votes.astype(np.int64))

    @property
    def stake(self) -> Floats:
        """The whole stake of each vote's voter."""
        return self.election.stakes.astype(np.float64)[self.voter]

    def where(self, chosen: Flags) -> "Votes":
        """The votes that a mask picks."""
        return Votes(self.election, self.voter[chosen], self.candidate[chosen])

    def are_for(self, candidates: Sequence[int]) -> Flags:
        """A mask of the votes for these candidates."""
        listed = np.zeros(len(self.election.candidates), np.bool_)
        listed[list(candidates)] = True
        return listed[self.candidate]

    def graph(self) -> Graph:
        """The graph that has only these votes."""
        election = self.election
        offsets = np.concatenate(([0], np.bincount(self.voter, minlength=len(election.voters)).cumsum()))
        votes = self.candidate.astype(np.int32)
        return build_graph(election.stakes.astype(np.float64), offsets, votes, len(election.candidates))

    def spread(self, edges: Edges) -> Floats:
        """The weights of some of the votes, as an array over all of them."""
        width, weights = len(self.election.candidates), np.zeros(len(self.voter))
        places = np.searchsorted(self.voter * width + self.candidate, edges.voter * width + edges.candidate)
        weights[places] = edges.weight
        return weights


class Choice(NamedTuple):
    """The votes that a solution may use, and the winners balanced on them."""

    votes: Votes
    committee: BalancedCommittee

    @classmethod
    def of(cls, votes: Votes, winners: Sequence[int]) -> Self:
        """Balance the winners on these votes."""
        return cls(votes, BalancedCommittee.of(votes.graph(), winners))

    def edges(self) -> Edges:
        """The weights as a forest, with the voters numbered as in the election."""
        edges = to_forest(self.committee.edges())
        return edges._replace(voter=self.committee.graph.origin[edges.voter])


def ranks(group: Offsets, worth: Floats) -> Offsets:
    """Each item's place in its group, from 0 for the one worth most."""
    order = np.lexsort((-worth, group))
    sizes = np.bincount(group)
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - (sizes.cumsum() - sizes)[group[order]]
    return rank
