"""Seats that are called safe, against longer searches that the outlook has not seen."""

import pytest

from worker import api
from worker.devnet.generate import generate_election

pytestmark = [pytest.mark.soak, pytest.mark.timeout(1800)]

SEEDS, STEPS = range(101, 111), 600


def check_safe_seats(election, seats):
    outlook = api.predict(election, seats).outlook
    safe, out, start = set(outlook.having("safe")), set(outlook.having("out")), api.solve(election, seats)
    searched = [api.improve(election, start, steps=STEPS, seed=seed).winners for seed in SEEDS]
    committees = [{election.candidates[winner] for winner in winners} for winners in searched]
    dropped, surprises = [len(safe - each) for each in committees], [len(out & each) for each in committees]
    print(f"\n{len(safe)} safe of {seats}; dropped {dropped}; elected though out {surprises}")
    assert 100 * max(dropped) <= len(safe)
    return safe


def test_a_third_of_polkadots_seats_are_safe_and_stay_so(shared):
    safe = check_safe_seats(api.read_election(shared("elections/polkadot-2429.dat")), 297)
    assert (len(safe) >= 99, "50" in safe) == (True, False)


@pytest.mark.parametrize(
    ("voters", "candidates", "seats"), [(3000, 200, 80), (9000, 600, 200), (18_000, 800, 297)]
)
def test_safe_seats_of_generated_elections_stay_so(voters, candidates, seats):
    assert check_safe_seats(generate_election(voters, candidates, seed=seats), seats)
