"""Fitting a committee's weights to a chain's limits, at the least cost in score.

Trimming strikes votes from ballots and balances what is left, so other voters make up for what a winner
loses. Every winner keeps a backer.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count

from worker.election.committee import require_committee
from worker.election.rounding.limits import NO_LIMITS, Limits
from worker.election.rounding.ratios import rounded_rows
from worker.election.rounding.voters import choose_votes, most_expendable, without
from worker.election.rounding.votes import Votes
from worker.errors import WorkerError
from worker.model import Election, Row

_TOO_LARGE = "found no solution that keeps every winner within the chain's size and weight"


def to_ratios(
    election: Election,
    winners: Sequence[int],
    limits: Limits = NO_LIMITS,
    fits: Callable[[list[Row]], bool] | None = None,
) -> list[Row]:
    """A committee's weights as rows of whole parts, by voter, within the limits and accepted by `fits`."""
    require_committee(election, winners)
    choice, rounds = choose_votes(Votes.of(election), winners, limits), count()
    while True:
        edges = choice.edges()
        rows = rounded_rows(choice.committee, limits.accuracy)
        if unbacked := set(winners).difference(winner for _, row in rows for winner, _ in row):
            raise WorkerError(f"winner {election.candidates[min(unbacked)]!r} is left without a backer")
        if limits.voters is not None and len(rows) > limits.voters:
            raise WorkerError(_TOO_LARGE)
        if fits is None or fits(rows):
            return rows
        order = most_expendable(election, edges)
        choice = without(choice, order[: _fewest_to_drop(rows, order.tolist(), fits)], next(rounds))


def with_length(
    election: Election, winners: Sequence[int], limits: Limits, fits: Callable[[list[Row]], bool]
) -> Limits:
    """The limits, with `fits` restated as a number of voters, which the search can take.

    It is how many of the largest backers of these winners fit. Other winners need about the same room.
    """
    rows = to_ratios(election, winners, limits)
    if fits(rows):
        return limits
    ascending = sorted((voter for voter, _ in rows), key=election.stakes.tolist().__getitem__)
    return replace(limits, voters=len(rows) - _fewest_to_drop(rows, ascending, fits))


def _fewest_to_drop(rows: list[Row], order: list[int], small_enough: Callable[[list[Row]], bool]) -> int:
    def enough(number: int) -> bool:
        dropped = set(order[:number])
        return small_enough([row for row in rows if row[0] not in dropped])

    if not order:
        raise WorkerError(_TOO_LARGE)
    return bisect_left(range(len(order)), True, lo=1, key=enough)
