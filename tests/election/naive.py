"""The paper's algorithms as it states them, in exact fractions, for elections of a few candidates."""

from fractions import Fraction
from itertools import combinations


def voters_of(election):
    return [(stake, set(election.ballot(n))) for n, stake in enumerate(election.stakes.tolist())]


def backed(election):
    return sorted({c for stake, ballot in voters_of(election) if stake for c in ballot})


def subsets(items):
    return (set(chosen) for size in range(1, len(items) + 1) for chosen in combinations(items, size))


def balanced_supports(election, committee):
    """Peel off the subset with the least stake per member, again and again."""
    voters, left, supports = voters_of(election), set(committee), {}
    while left:
        level, group = min(
            ((Fraction(sum(s for s, ballot in voters if ballot & g), len(g)), g) for g in subsets(left)),
            key=lambda pair: pair[0],
        )
        supports |= dict.fromkeys(group, level)
        voters, left = [(s, ballot) for s, ballot in voters if not ballot & group], left - group
    return supports


def least_support(election, committee):
    return min(balanced_supports(election, committee).values())


def optimum(election, seats):
    return max(least_support(election, committee) for committee in combinations(backed(election), seats))


def exact(solution):
    """A solution's weights and supports as fractions."""
    weights = {
        n: {c: Fraction(w, solution.scale) for c, w in row.items()} for n, row in solution.weights.items()
    }
    return weights, supports_of(weights, solution.winners)


def supports_of(weights, committee):
    return {c: sum((row.get(c, 0) for row in weights.values()), Fraction(0)) for c in committee}


def slack(stake, row, supports, t):
    return stake - sum(w * min(1, t / supports[c]) for c, w in row.items() if w and c in supports)


def pscore(election, weights, supports, candidate, t):
    voters = enumerate(voters_of(election))
    return sum(slack(s, weights.get(n, {}), supports, t) for n, (s, ballot) in voters if candidate in ballot)


def score(election, weights, supports, candidate):
    """The root of pscore(t) - t, which is linear between the supports."""
    corners = sorted({Fraction(0), *supports.values(), Fraction(election.total_stake + 1)})
    gaps = [pscore(election, weights, supports, candidate, t) - t for t in corners]
    i = max(i for i, gap in enumerate(gaps) if gap >= 0)
    return corners[i] + (corners[i + 1] - corners[i]) * gaps[i] / (gaps[i] - gaps[i + 1])


def balanced_scores(election, committee, candidates):
    """A balanced voter's slack is the same as if it backed just one of its least supported members."""
    supports = balanced_supports(election, committee)
    weights = {
        n: {min(ballot & set(committee), key=supports.get): stake}
        for n, (stake, ballot) in enumerate(voters_of(election))
        if ballot & set(committee)
    }
    return {c: score(election, weights, supports, c) for c in candidates if c not in committee}


def insert(election, weights, supports, candidate, t):
    result = {n: dict(row) for n, row in weights.items()}
    for n, (stake, ballot) in enumerate(voters_of(election)):
        if candidate in ballot:
            row = {c: w * min(1, t / supports[c]) for c, w in weights.get(n, {}).items() if w}
            result[n] = row | {candidate: stake - sum(row.values())}
    return result


def first_best(values):
    return min(values, key=lambda c: (-values[c], c))


def lazy_trial(election, seats, threshold):
    committee, uninspected = [], backed(election)
    while uninspected and len(committee) < seats:
        candidate = first_best(balanced_scores(election, committee, uninspected))
        uninspected.remove(candidate)
        if least_support(election, [*committee, candidate]) >= threshold:
            committee.append(candidate)
    return committee if len(committee) == seats else None


def phragmms(election, seats):
    committee = []
    for _ in range(seats):
        committee.append(first_best(balanced_scores(election, committee, backed(election))))
    return committee


def mms(election, seats):
    committee = []
    for _ in range(seats):
        left = [c for c in backed(election) if c not in committee]
        committee.append(first_best({c: least_support(election, [*committee, c]) for c in left}))
    return committee


def seq_phragmen(election, seats):
    """The committee, and weights in proportion to the load that each winner added."""
    voters, committee = voters_of(election), []
    added = [{} for _ in voters]
    for _ in range(seats):
        loads = {}
        for c in set(backed(election)) - set(committee):
            own = [(s, sum(added[n].values())) for n, (s, ballot) in enumerate(voters) if c in ballot]
            loads[c] = Fraction(1 + sum(s * load for s, load in own), sum(s for s, _ in own))
        winner = first_best({c: -load for c, load in loads.items()})
        committee.append(winner)
        for n, (_, ballot) in enumerate(voters):
            if winner in ballot:
                added[n][winner] = loads[winner] - sum(added[n].values())
    rows = ((n, voters[n][0], row) for n, row in enumerate(added) if row)
    return committee, {n: {c: s * part / sum(row.values()) for c, part in row.items()} for n, s, row in rows}


def sweep(weights, committee):
    """Each voter in turn levels its winners from below."""
    for row in weights.values():
        supports = supports_of(weights, committee)
        others = {c: supports[c] - w for c, w in row.items()}
        stake = sum(row.values())
        level = min((stake + sum(others[c] for c in group)) / len(group) for group in subsets(row))
        row.update({c: max(level - other, 0) for c, other in others.items()})


def has_pjr(election, committee, t):
    """Search all groups of voters for one with a claim to more members than it has."""
    voters = [voter for voter in voters_of(election) if voter[0]]
    for group in subsets(range(len(voters))):
        ballots = [voters[n][1] for n in group]
        deserved = min(len(set.intersection(*ballots)), sum(voters[n][0] for n in group) // t, len(committee))
        if len(set.union(*ballots) & set(committee)) < deserved:
            return False
    return True
