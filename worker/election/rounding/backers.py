"""Choosing each winner's backers where a chain limits their number.

Each winner is left only as many votes as it may have backers, so that any weights on them obey the limit.
The choice is improved in rounds: balance the committee, then let each winner keep the votes that are worth
most to it. A vote in use is worth its weight, and any other what the winner could gain from it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from worker.election.committee import Record
from worker.election.flow import VACANT
from worker.election.jit import Floats, Offsets
from worker.election.rounding.limits import Limits
from worker.election.rounding.votes import Choice, Votes, ranks

_ROUNDS = 8

_SPARE_WORTH = 1e-9
"""A vote that offers no gain is worth this share of its stake, so that large voters take the spare places."""

_OUTSIDER_WORTH = 0.25
"""The same for a vote for an unelected candidate, which could take a member's place with it."""


def is_crowded(votes: Votes, limits: Limits) -> bool:
    """Whether a candidate has more votes than it may have backers."""
    return any(np.bincount(group).max(initial=0) > limit for group, limit in _groups(votes, limits))


def choose_backers(votes: Votes, winners: Sequence[int], limits: Limits) -> Choice:
    """The best choice that a few rounds find, starting from each winner's largest approvers."""
    votes = votes.where(votes.are_for(winners))
    if not is_crowded(votes, limits):
        return Choice.of(votes, winners)
    best = latest = Choice.of(_within(votes, votes.stake, limits), winners)
    fruitless = 0
    for _ in range(_ROUNDS):
        latest = Choice.of(most_worth(votes, latest, limits), winners)
        if Record.of(latest.committee).beats(Record.of(best.committee)):
            best, fruitless = latest, 0
        elif (fruitless := fruitless + 1) == 2:
            break
    return best


def most_worth(votes: Votes, choice: Choice, limits: Limits) -> Votes:
    """The votes that each candidate, elected or not, would keep beside the weights of an earlier choice."""
    committee = choice.committee
    graph, flow, stake = committee.graph, committee.flow, votes.stake
    level = np.full(len(votes.election.voters), np.inf)
    level[graph.origin] = np.where(flow.anchor == VACANT, np.inf, flow.support[flow.anchor])
    seat = flow.seat_of[votes.candidate]
    support = np.where(seat == VACANT, committee.least_support, flow.support[seat])
    spare = stake * np.where(seat == VACANT, _OUTSIDER_WORTH, _SPARE_WORTH)
    gain = np.clip(level[votes.voter] - support, spare, stake)
    weight = votes.spread(choice.edges())
    return _within(votes, np.where(weight > 0, weight, gain), limits)


def _within(votes: Votes, worth: Floats, limits: Limits) -> Votes:
    for group, limit in _groups(votes, limits):
        crowded = np.flatnonzero((np.bincount(group)[group] > limit) & (worth > 0))
        worth[crowded[ranks(group[crowded], worth[crowded]) >= limit]] = 0.0
    return votes.where(worth > 0)


def _groups(votes: Votes, limits: Limits) -> Iterator[tuple[Offsets, int]]:
    """For each limit on backers: the group in which each vote counts, and the most that a group may have."""
    if limits.backers_per_page is not None:
        page = np.searchsorted(limits.page_starts, votes.voter, side="right")
        yield votes.candidate * (len(limits.page_starts) + 1) + page, limits.backers_per_page
    if limits.backers is not None:
        yield votes.candidate, limits.backers
