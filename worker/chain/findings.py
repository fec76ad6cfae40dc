"""What we find when we examine someone else's solution, in each form in which a chain may hold one."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from worker.chain import feasibility
from worker.chain.encoding import Backing, Layout, PagedSnapshot, Support, capped, score_of
from worker.formats import address_of
from worker.model import Score, Solution
from worker.verifier import verify


class Finding(NamedTuple):
    """A solution as we read it, its true score, and why the chain would refuse it, if it would.

    There is no `solution` if it cannot even be read.
    """

    solution: Solution | None = None
    score: Score | None = None
    failure: str | None = None


def examine_supports(
    pages: Mapping[int, Sequence[Support]], snapshot: PagedSnapshot, ss58_format: int
) -> Finding:
    """Examine the supports that a chain has queued. If governance set them, nothing has checked them."""
    try:
        solution = _solution_of(_numbered(pages, snapshot))
    except KeyError as stranger:
        account = address_of(stranger.args[0], ss58_format)
        return Finding(failure=f"it names {account}, which is not in the snapshot")
    verdict = verify(snapshot.election, solution)
    return Finding(
        solution, score_of(solution.supports), None if verdict.feasible else verdict.failures[0].message
    )


def examine_ratios(
    claimed: Score,
    pages: Mapping[int, bytes],
    snapshot: PagedSnapshot,
    layout: Layout,
    requirements: feasibility.Requirements,
) -> Finding:
    """Examine pages of ratios by the chain's rule. Raises as `feasibility.judge` does if they break it.

    A solution under a false or too low claim is still worth looking at, so the claim comes last.
    """
    score, backing = feasibility.judge(snapshot, pages, layout, replace(requirements, minimum=None))
    found = Finding(_solution_of(backing), score)
    try:
        feasibility.check_minimum(claimed, requirements)
        feasibility.check_totals([backing], requirements, claimed)
    except feasibility.InfeasibleError as error:
        return found._replace(failure=str(error))
    return found


def examine_weights(claimed: Solution, snapshot: PagedSnapshot, seats: int) -> Finding:
    """Examine a solution with exact weights by the paper's verification."""
    verdict = verify(snapshot.election, claimed, seats=seats)
    failure = verdict.failures[0].message if verdict.failures else None
    if not verdict.feasible:
        return Finding(failure=failure)
    received = Counter[int]()
    for weights in claimed.weights.values():
        received.update(weights)
    solution = replace(claimed, supports=tuple(received[winner] for winner in claimed.winners))
    return Finding(solution, capped(solution.score), failure)


def _numbered(pages: Mapping[int, Sequence[Support]], snapshot: PagedSnapshot) -> Backing:
    """The supports by number. Raises `KeyError` with an account that the snapshot lacks."""
    targets = {account: number for number, account in enumerate(snapshot.targets)}
    voters = {account: number for number, account in enumerate(snapshot.voters)}
    backing: dict[int, list[tuple[int, int]]] = {}
    for page, supports in pages.items():
        voters |= {snapshot.voters[number]: number for number in snapshot.page(page)}  # If on two pages.
        for winner, _, backers in supports:
            backing.setdefault(targets[winner], []).extend((voters[who], amount) for who, amount in backers)
    return backing


def _solution_of(backing: Backing) -> Solution:
    weights: dict[int, dict[int, int]] = {}
    for winner, backers in backing.items():
        for voter, amount in backers:
            shares = weights.setdefault(voter, {})
            shares[winner] = shares.get(winner, 0) + amount
    supports = (sum(amount for _, amount in backers) for backers in backing.values())
    return Solution(tuple(backing), tuple(supports), weights)
