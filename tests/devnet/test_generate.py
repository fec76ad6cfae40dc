from collections import Counter

import numpy as np
import pytest

from worker.devnet.generate import generate_election
from worker.errors import InputError
from worker.formats import read_election
from worker.model import Election


def shape(election):
    stakes = np.sort(election.stakes.astype(float))[::-1]
    lengths = np.diff(election.offsets)
    votes = np.sort(np.bincount(election.votes))[::-1]
    return {
        "stake of the top 0.1%": stakes[: len(stakes) // 1000].sum() / stakes.sum(),
        "stake of the top 1%": stakes[: len(stakes) // 100].sum() / stakes.sum(),
        "votes per ballot": lengths.mean(),
        "single votes": (lengths == 1).mean(),
        "full ballots": (lengths == 16).mean(),
        "distinct ballots": len({tuple(election.ballot(n)) for n in range(len(stakes))}) / len(stakes),
        "votes of the top 80 candidates": votes[:80].sum() / votes.sum(),
    }


def test_has_the_shape_of_a_real_election(shared):
    real = read_election(shared("elections/polkadot-2429.dat"))
    assert shape(generate_election(len(real.voters), 900)) == pytest.approx(shape(real), rel=0.15)


def test_stake_is_concentrated_and_large_voters_share_slates():
    election = generate_election(10_000, 500)
    assert 0.8 < shape(election)["stake of the top 1%"] < 0.9
    ballots = Counter(tuple(election.ballot(voter)) for voter in range(100))
    assert sum(count for count in ballots.values() if count > 1) > 30
    assert max(Counter(election.stakes.tolist()).values()) > 10


def test_every_candidate_votes_for_itself():
    election = generate_election(500, 60)
    ballots = {account: targets for account, _, targets in election.ballots()}
    assert all(ballots[candidate] == [candidate] for candidate in election.candidates)


def test_the_seed_decides():
    first, again, other = (list(generate_election(200, 30, seed).ballots()) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(("voters", "candidates"), [(1, 1), (2, 50), (20, 8), (20, 1200), (300, 3)])
@pytest.mark.parametrize(
    "options", [{}, {"concentration": 0, "crowding": 0}, {"concentration": 3, "slates": 1, "max_votes": 24}]
)
def test_any_size_and_shape_is_a_clean_election(voters, candidates, options):
    election = generate_election(voters, candidates, **options)
    cleaned = Election.from_ballots(election.candidates, election.ballots())
    assert (len(election.voters), len(election.candidates)) == (voters, candidates)
    assert election.votes.tolist() == cleaned.votes.tolist()
    assert np.diff(election.offsets).min() >= 1
    assert election.stakes.min() >= 1


def test_shape_parameters_take_effect():
    election = generate_election(1000, 100, concentration=0, max_votes=3, self_votes=0)
    assert len(set(election.stakes.tolist())) == 1
    assert np.diff(election.offsets).max() == 3
    assert not set(election.voters) & set(election.candidates)


@pytest.mark.parametrize("options", [{"voters": 0}, {"seed": -1}, {"slates": 2}])
def test_refuses_impossible_settings(options):
    with pytest.raises(InputError):
        generate_election(**options)
