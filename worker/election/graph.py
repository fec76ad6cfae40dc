"""The approval graph, laid out for the kernels."""

from typing import NamedTuple

import numpy as np

from worker.election.jit import Floats, Indices, Offsets, Positions, kernel, view_kernel
from worker.model import Election


class Graph(NamedTuple):
    """Voters that have stake and a ballot, numbered from the largest stake down.

    Stake is concentrated, so meeting the largest voters first moves it in the fewest steps.
    """

    origin: Offsets
    """The election's own number of each voter."""
    stake: Floats
    ballot_start: Offsets
    ballots: Indices
    """Voter n approves of `ballots[ballot_start[n]:ballot_start[n + 1]]`."""
    approver_start: Offsets
    approvers: Positions
    """Candidate c is approved by `approvers[approver_start[c]:approver_start[c + 1]]`, largest first."""
    approval: Floats
    """The stake of each candidate's approvers."""


def graph_of(election: Election) -> Graph:
    """The graph of an election."""
    stakes = election.stakes.astype(np.float64)
    return build_graph(stakes, election.offsets, election.votes, len(election.candidates))


def build_graph(stakes: Floats, offsets: Offsets, votes: Indices, candidates: int) -> Graph:
    """The graph of ballots in the form that `Election` has them."""
    active = np.flatnonzero((stakes > 0) & (np.diff(offsets) > 0))
    origin = active[np.argsort(-stakes[active], kind="stable")]
    ballot_start = np.concatenate(([0], np.cumsum(np.diff(offsets)[origin])))
    graph = Graph(
        origin=origin,
        stake=stakes[origin],
        ballot_start=ballot_start,
        ballots=np.empty(ballot_start[-1], np.int32),
        approver_start=np.zeros(candidates + 1, np.int64),
        approvers=np.empty(ballot_start[-1], np.uint32),
        approval=np.zeros(candidates),
    )
    _fill(graph, np.array(offsets, np.int64), np.array(votes, np.int32), np.empty(candidates, np.int64))
    return graph


@view_kernel
def ballot_of(graph: Graph, voter: int) -> Indices:
    """The candidates that a voter approves of: the paper's C_n."""
    return graph.ballots[graph.ballot_start[voter] : graph.ballot_start[voter + 1]]


@view_kernel
def approvers_of(graph: Graph, candidate: int) -> Positions:
    """The voters that approve of a candidate, largest first: the paper's N_c."""
    return graph.approvers[graph.approver_start[candidate] : graph.approver_start[candidate + 1]]


@kernel
def _fill(graph: Graph, offsets: Offsets, votes: Indices, position: Offsets) -> None:
    """Copy the ballots in the graph's order of voters, and list each candidate's approvers."""
    for voter, origin in enumerate(graph.origin):
        shift = graph.ballot_start[voter] - offsets[origin]
        for vote in range(offsets[origin], offsets[origin + 1]):
            graph.ballots[vote + shift] = votes[vote]
            graph.approver_start[votes[vote] + 1] += 1
    for candidate in range(len(graph.approval)):
        graph.approver_start[candidate + 1] += graph.approver_start[candidate]
        position[candidate] = graph.approver_start[candidate]
    for voter in range(len(graph.stake)):
        for candidate in ballot_of(graph, voter):
            graph.approvers[position[candidate]] = voter
            graph.approval[candidate] += graph.stake[voter]
            position[candidate] += 1
