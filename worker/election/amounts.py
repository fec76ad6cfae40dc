"""From floating-point weights to a solution whose amounts add up exactly."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from worker.election.committee import BalancedCommittee
from worker.election.forest import Edges, to_forest
from worker.election.graph import Graph
from worker.model import Election, Solution

_DIGITS = 15
"""Every support gets this many digits at least, so that rounding stays far inside the tolerance."""

_MAX_DECIMALS = 18

Weights = dict[int, dict[int, int]]


def balanced_solution(election: Election, committee: BalancedCommittee, decimals: int = 0) -> Solution:
    """A committee's solution, with at least that many decimals. Equal supports differ by at most 1."""
    solution = exact_solution(election, committee.graph, committee.members, committee.edges(), decimals)
    supports = dict(zip(solution.winners, solution.supports, strict=True))
    weights: Weights = {voter: dict(row) for voter, row in solution.weights.items() if len(row) > 1}
    _level_trees(weights, supports)
    return Solution(
        solution.winners, tuple(supports.values()), {**solution.weights, **weights}, solution.decimals
    )


def exact_solution(
    election: Election, graph: Graph, winners: Sequence[int], edges: Edges, decimals: int = 0
) -> Solution:
    """Reduce edges to a forest, and share each voter's whole stake among its edges in their proportions."""
    edges = to_forest(edges)
    supports = np.bincount(edges.candidate, edges.weight)
    needed = _DIGITS - np.floor(np.log10(supports.min(where=supports > 0, initial=10.0**_DIGITS)))
    decimals = max(decimals, min(int(needed), _MAX_DECIMALS))
    scale = 10**decimals

    edges = edges._replace(voter=graph.origin[edges.voter])
    edges = edges.where(np.argsort(edges.voter, kind="stable"))
    stakes = election.stakes[edges.voter].tolist()
    weights = {
        voter: {candidate: stake * scale}
        for voter, candidate, stake in zip(
            edges.voter.tolist(), edges.candidate.tolist(), stakes, strict=True
        )
    }
    proportions: dict[int, dict[int, float]] = defaultdict(dict)
    for voter, candidate, weight in zip(
        *(array.tolist() for array in edges.where(edges.split())), strict=True
    ):
        proportions[voter][candidate] = weight
    for voter, row in proportions.items():
        weights[voter] = _share(sum(weights[voter].values()), row)

    received = dict.fromkeys(winners, 0)
    for amounts in weights.values():
        for winner, amount in amounts.items():
            received[winner] += amount
    return Solution(tuple(received), tuple(received.values()), weights, decimals)


def _share(whole: int, proportions: dict[int, float]) -> dict[int, int]:
    largest = max(proportions, key=proportions.__getitem__)
    parts = {c: int(weight / proportions[largest] * 2**100) for c, weight in sorted(proportions.items())}
    total = sum(parts.values())
    shares = {candidate: whole * part // total for candidate, part in parts.items()}
    shares[largest] += whole - sum(shares.values())
    return {candidate: share for candidate, share in shares.items() if share}


def _level_trees(weights: Weights, supports: dict[int, int]) -> None:
    """Remove the rounding noise from each tree of split voters, whose members all have one support."""
    backers = defaultdict(list)
    for voter, row in weights.items():
        for member in row:
            backers[member].append(voter)
    unseen = set(backers)
    for root in sorted(backers):
        if root not in unseen:
            continue
        links = [(root, -1, root)]
        for member, via, _ in links:
            unseen.remove(member)
            onward = (voter for voter in backers[member] if voter != via)
            links += [
                (child, voter, member) for voter in onward for child in weights[voter] if child != member
            ]
        _level_tree(links, weights, supports)


def _level_tree(links: list[tuple[int, int, int]], weights: Weights, supports: dict[int, int]) -> None:
    """Settle (member, voter, parent) links from the leaves up; change nothing if a weight would run out."""
    members = sorted(member for member, _, _ in links)
    level, spare = divmod(sum(supports[member] for member in members), len(members))
    target = {member: level + (rank < spare) for rank, member in enumerate(members)}
    lack = {member: target[member] - supports[member] for member in members}
    rows = {voter: dict(weights[voter]) for _, voter, _ in links[1:]}
    for member, voter, parent in reversed(links[1:]):
        rows[voter][member] += lack[member]
        rows[voter][parent] -= lack[member]
        lack[parent] += lack[member]
    if all(weight >= 0 for row in rows.values() for weight in row.values()):
        weights.update({voter: {c: w for c, w in row.items() if w} for voter, row in rows.items()})
        supports.update(target)
