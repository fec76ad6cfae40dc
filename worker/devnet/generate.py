"""Seeded elections with the shape of a real one.

The figures are measured on Polkadot's session 2429 (PrefLib 00060-00000001). Three traits make it hard,
and uniformly random ballots have none of them: a hundredth of the voters hold 85% of the stake; most of
those back only one operator's slate of validators; and the small voters crowd onto a few favourites.
"""

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from worker.errors import InputError
from worker.model import Election

Ballot = list[int]

TOTAL_STAKE = 7 * 10**18
STAKE_AT_QUANTILE = {
    0.0: 1e10, 0.01: 2e11, 0.03: 4.2e11, 0.1: 5.7e11, 0.25: 1.1e12, 0.5: 3.5e12, 0.75: 1.2e13, 0.9: 7.6e13,
    0.97: 9e14, 0.99: 4e15, 0.995: 1.4e16, 0.9975: 4.5e16, 0.999: 8e16, 0.9997: 1.5e17, 1.0: 4.5e17,
}  # fmt: skip
PERCENT_WITH_BALLOT_LENGTH = (11, 5, 6, 5, 5, 4, 3, 4, 3, 4, 3, 3, 3, 5, 10, 26)
ROUND_STAKES = 0.1
COPIED_BALLOTS = 0.27
LARGE_VOTERS = 0.02
OPERATED_CANDIDATES = 0.5


def generate_election(
    voters: int = 22_500,
    candidates: int = 1_200,
    seed: int = 0,
    *,
    concentration: float = 1.0,
    slates: float = 0.8,
    crowding: float = 1.0,
    max_votes: int = 16,
    self_votes: float = 1.0,
) -> Election:
    """Generate an election, largest voters first. The defaults give Polkadot's shape at any size.

    Args:
        concentration: the power to which stakes are raised. 0 makes them equal.
        slates: the share of the large voters that back only their own operator's validators.
        crowding: how strongly the other voters prefer the same candidates. 0 is no preference.
        max_votes: the longest ballot.
        self_votes: the share of candidates that vote for themselves, up to half of all voters.
    """
    if min(voters, candidates, max_votes) < 1 or min(seed, concentration, crowding) < 0:
        raise InputError("a generated election needs a voter, a candidate, a vote, and no negative setting")
    if not (0 <= slates <= 1 and 0 <= self_votes <= 1):
        raise InputError("slates and self_votes are shares, from 0 to 1")
    random = np.random.default_rng(seed)
    longest = min(max_votes, candidates)
    stakes = _stakes(random, voters, concentration)
    ballots = _free_ballots(random, voters, _popularity(random, candidates, crowding), longest)
    for voter, slate in _slate_ballots(random, stakes, candidates, slates, longest).items():
        ballots[voter] = slate

    accounts, validators = _accounts(random, voters), _accounts(random, candidates)
    count = min(round(self_votes * candidates), voters // 2)
    small_voters = random.permutation(np.arange(voters // 10, voters))[:count].tolist()
    for voter, candidate in zip(small_voters, _least_voted(ballots, candidates)[:count], strict=True):
        accounts[voter], ballots[voter] = validators[candidate], [candidate]

    offsets = np.cumsum([0, *map(len, ballots)], dtype=np.int64)
    votes = np.fromiter(chain.from_iterable(ballots), np.int32)
    return Election(tuple(validators), tuple(accounts), stakes, offsets, votes)


def _stakes(random: np.random.Generator, voters: int, concentration: float) -> NDArray[np.uint64]:
    """One stake from each slice of the real distribution, so that its few giants are never missed."""
    quantiles = (np.arange(voters) + random.random(voters)) / voters
    logarithms = np.interp(quantiles, list(STAKE_AT_QUANTILE), np.log(list(STAKE_AT_QUANTILE.values())))
    shares = np.exp(concentration * (logarithms - logarithms.max()))
    stakes = np.maximum(shares * (TOTAL_STAKE / shares.sum()), 1)
    magnitudes = 10.0 ** np.floor(np.log10(stakes))
    # People bond round sums, so equal stakes are common.
    rounds = (random.random(voters) < ROUND_STAKES) & (concentration > 0)
    stakes = np.where(rounds, np.round(stakes / magnitudes) * magnitudes, stakes)
    return np.sort(stakes.astype(np.uint64))[::-1].copy()


def _popularity(random: np.random.Generator, candidates: int, crowding: float) -> NDArray[np.float64]:
    """Each candidate's chance of a free vote: a tenth of them draw most votes, and half draw almost none."""
    rank = random.permutation(candidates) / candidates
    weights = (np.exp(-rank / 0.07) + 0.06 * np.exp(-rank / 0.22)) ** crowding
    return np.asarray(weights / weights.sum())


def _free_ballots(
    random: np.random.Generator, voters: int, popularity: NDArray[np.float64], longest: int
) -> list[Ballot]:
    """Ballots drawn by popularity. Some voters copy another's, as wallets suggest the same list to many."""
    frequencies = np.array(PERCENT_WITH_BALLOT_LENGTH) / sum(PERCENT_WITH_BALLOT_LENGTH)
    lengths = np.ceil((random.choice(len(frequencies), voters, p=frequencies) + 1) * longest / 16)
    # Draws repeat, so each voter makes twice as many as it needs and keeps the first distinct ones.
    draws = random.choice(len(popularity), (voters, 2 * longest), p=popularity).astype(np.int32)
    ballots = [
        sorted(list(dict.fromkeys(row.tolist()))[:length])
        for row, length in zip(draws, lengths.astype(int).tolist(), strict=True)
    ]
    copiers = np.flatnonzero(random.random(voters) < COPIED_BALLOTS)
    originals = random.permutation(voters)[(voters / 10 * random.random(len(copiers)) ** 2).astype(int)]
    for copier, original in zip(copiers.tolist(), originals.tolist(), strict=True):
        ballots[copier] = ballots[original]
    return ballots


def _slate_ballots(
    random: np.random.Generator, stakes: NDArray[np.uint64], candidates: int, share: float, longest: int
) -> dict[int, Ballot]:
    """The ballots of large voters who follow an operator. It runs about as many validators as they fill."""
    large = np.arange(int(np.ceil(LARGE_VOTERS * len(stakes))))
    followers = large[random.random(len(large)) < share].tolist()
    unassigned = random.permutation(candidates).tolist()
    stake_per_validator = TOTAL_STAKE / (OPERATED_CANDIDATES * candidates)
    ballots: dict[int, Ballot] = {}
    while followers and unassigned:
        customers = [followers.pop(0)]
        for _ in range(min(random.geometric(0.3) - 1, len(followers))):
            customers.append(followers.pop(int(len(followers) * random.random() ** 3)))
        fillable = sum(stakes[customers].tolist()) / stake_per_validator
        size = int(np.ceil(fillable * random.lognormal(0.1, 0.35)))
        slate, unassigned = unassigned[:size], unassigned[size:]
        for customer in customers:
            ballots[customer] = sorted(random.permutation(slate)[:longest].tolist())
    return ballots


def _least_voted(ballots: list[Ballot], candidates: int) -> list[int]:
    """Candidates by their number of votes, so that scarce self-votes go to those that nobody else backs."""
    counts = np.bincount(np.fromiter(chain.from_iterable(ballots), np.int64), minlength=candidates)
    order: list[int] = np.argsort(counts, kind="stable").tolist()
    return order


def _accounts(random: np.random.Generator, count: int) -> list[str]:
    digits = random.bytes(32 * count).hex()
    return ["0x" + digits[start : start + 64] for start in range(0, len(digits), 64)]
