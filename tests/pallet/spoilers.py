"""Ways to spoil a solution. Each takes an election, an honest solution and a source of randomness."""

from collections import Counter
from dataclasses import replace

from worker.election import balance, solve


def reweighted(solution, voter, changes):
    """The solution with amounts added to one voter's weights, and with the supports that follow."""
    row = Counter(solution.weights.get(voter, {}))
    row.update(changes)
    pairs = zip(solution.winners, solution.supports, strict=True)
    supports = tuple(support + changes.get(winner, 0) for winner, support in pairs)
    return replace(solution, weights={**solution.weights, voter: dict(row)}, supports=supports)


def any_edge(solution, random):
    edges = [(voter, winner) for voter, row in solution.weights.items() for winner in row if row[winner]]
    return random.choice(edges) if edges else None


def overspent(election, solution, random):
    voter, winner = any_edge(solution, random) or (0, solution.winners[0])
    return reweighted(solution, voter, {winner: 1})


def underspent(election, solution, random):
    edge = any_edge(solution, random)
    return reweighted(solution, edge[0], {edge[1]: -1}) if edge else solution


def moved(solution, random, receivers):
    """Part of one weight goes elsewhere: nothing, all of it, or about as much as the tolerance allows."""
    if not (edge := any_edge(solution, random)):
        return solution
    voter, giver = edge
    if not (others := [candidate for candidate in receivers(voter) if candidate != giver]):
        return solution
    weight, limit = (
        solution.weights[voter][giver],
        solution.supports[solution.winners.index(giver)] // (2 * 10**9),
    )
    amount = min(weight, random.choice([0, 1, max(0, limit - 1), limit, limit + 1, weight // 2, weight]))
    return reweighted(solution, voter, {giver: -amount, random.choice(others): amount})


def shifted(election, solution, random):
    return moved(solution, random, lambda voter: set(election.ballot(voter)) & set(solution.winners))


def misdirected(election, solution, random):
    return moved(solution, random, lambda _: range(len(election.candidates) + 1))


def overclaimed(election, solution, random):
    supports = list(solution.supports)
    supports[random.randrange(len(supports))] += random.choice([1, solution.scale, 2**128, 2**255])
    return replace(solution, supports=tuple(supports))


def misnamed(election, solution, random):
    first = random.choice([solution.winners[-1], len(election.candidates), 2**32 - 1])
    return replace(solution, winners=(first, *solution.winners[1:]))


def unswept(election, solution, random):
    """Sequential Phragmén as it is first computed, before any balancing."""
    return solve(election, len(solution.winners), rule="seq-phragmen", balancing_iterations=0)


def by_approval(election):
    """The candidates, from the least approved."""
    approval = Counter(dict.fromkeys(range(len(election.candidates)), 0))
    for voter, stake in enumerate(election.stakes.tolist()):
        approval.update(dict.fromkeys(election.ballot(voter), stake))
    return sorted(approval, key=approval.get)


def one_weak_winner(election, solution, random):
    weakest = next((c for c in by_approval(election) if c not in solution.winners), solution.winners[-1])
    return balance(election, [*solution.winners[:-1], weakest])


def all_weak_winners(election, solution, random):
    return balance(election, by_approval(election)[: len(solution.winners)])


def any_winners(election, solution, random):
    return balance(election, random.sample(range(len(election.candidates)), len(solution.winners)))


SPOILERS = (
    overspent,
    underspent,
    shifted,
    misdirected,
    overclaimed,
    misnamed,
    unswept,
    one_weak_winner,
    all_weak_winners,
    any_winners,
)
