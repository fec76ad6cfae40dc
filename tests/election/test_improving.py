import random
from fractions import Fraction

import pytest

from tests.election import naive
from tests.election.cases import elect
from worker.chain.feasibility import settle
from worker.devnet.generate import generate_election
from worker.election import Limits, balance, improve, solve, to_ratios, upper_bound
from worker.election.deadline import Deadline
from worker.election.graph import graph_of
from worker.election.search.bound import Prover
from worker.election.search.walk import Walk
from worker.errors import InputError
from worker.formats import read_election
from worker.verifier import verify


@pytest.fixture(scope="module")
def medium():
    election = generate_election(1500, 160, seed=1)
    return election, solve(election, 70)


def test_the_search_gains_and_stays_certified_and_under_the_bound(medium):
    election, start = medium
    improved = improve(election, start, steps=300)
    assert start.least_support < improved.least_support <= upper_bound(election, 70)
    assert verify(election, improved, seats=70).passed


def test_a_seed_and_a_step_count_repeat_exactly(medium):
    assert improve(*medium, steps=60, seed=7) == improve(*medium, steps=60, seed=7)
    assert improve(*medium, steps=60, seed=7) != improve(*medium, steps=60, seed=8)


def test_without_time_it_is_still_no_worse_than_sequential_phragmen(medium):
    election, _ = medium
    improved = improve(election, balance(election, range(70)), seconds=0)
    assert improved.least_support >= solve(election, 70, rule="seq-phragmen").least_support
    assert verify(election, improved).passed


def test_at_the_best_least_support_it_raises_the_total():
    election = elect((600, "A"), (1000, "BC"), (7, "C"), candidates="ABC")
    assert set(improve(election, balance(election, [0, 1]), steps=40).winners) == {0, 2}


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({}, "needs a limit"),
        ({"seconds": -1}, "seconds must be"),
        ({"seconds": float("inf")}, "seconds must be"),
        ({"steps": -1}, "steps must be"),
        ({"steps": 1, "seed": -1}, "seed cannot be negative"),
    ],
)
def test_bad_limits_are_refused(medium, limits, message):
    with pytest.raises(InputError, match=message):
        improve(*medium, **limits)


def test_the_bound_knows_that_a_voter_fills_whole_seats():
    """The flow bound is 100 here: it lets the two voters share out three seats as 1.5 each."""
    assert upper_bound(elect((150, "AB"), (150, "CD")), 3) == 75


def test_the_bound_is_exact_where_floating_point_is_not():
    stake = 2**64 - 3
    assert upper_bound(elect((stake, "ABC"), (1, "A")), 3) == Fraction(stake + 1, 3)


def test_the_bound_holds_against_exhaustive_search_on_overlapping_slates():
    tight = 0
    for seed in range(60):
        dice = random.Random(seed)
        slates = [(dice.randint(100, 400), "ABCDEFGH"[at : at + 3]) for at in (0, 2, 5)]
        others = [(dice.randint(1, 40), dice.sample("ABCDEFGH", 2)) for _ in range(4)]
        election, seats = elect(*slates, *others), dice.randint(2, 6)
        bound, best = upper_bound(election, seats), naive.optimum(election, seats)
        assert best <= bound
        tight += best == bound
    assert tight >= 20


def test_a_stopped_search_keeps_its_best_and_has_reported_it(medium):
    election, start = medium
    reports = []

    def has_gained():
        return any(least > start.least_support * 1.001 for _, least in reports)

    improved = improve(
        election, start.winners, seconds=200, stop=has_gained, progress=lambda *r: reports.append(r)
    )
    assert has_gained()
    assert improved.least_support >= reports[-1][1] * (1 - 1e-9)
    assert verify(election, improved).passed


def test_steps_give_one_result_on_any_number_of_cores(medium):
    assert improve(*medium, steps=60, cores=1) == improve(*medium, steps=60, cores=4)


def test_a_bound_that_is_cut_short_is_looser_and_still_valid(medium):
    election, _ = medium
    assert upper_bound(election, 70, seconds=0) > upper_bound(election, 70)
    assert upper_bound(election, 70, stop=lambda: True) == upper_bound(election, 70, seconds=0)


def test_the_bound_on_a_long_chain_of_equal_voters_is_the_optimum():
    names = [str(c) for c in range(2001)]
    assert upper_bound(elect(*((5, names[c : c + 2]) for c in range(2000)), candidates=names), 1000) == 10


def test_the_bound_finds_a_slate_that_three_large_voters_share_unevenly():
    """No two of the ballots hold the whole slate. It has 8.5 seats of stake, and the rest have 2.5."""
    slate = (450, "ABCDEF"), (200, "ABCGHI"), (200, "DEFGHI")
    election = elect(*slate, (249, "JKL"), (1, "AJ"), candidates="ABCDEFGHIJKL")
    assert upper_bound(election, 11) == naive.optimum(election, 11) == Fraction(851, 9)


def test_the_bound_holds_against_exhaustive_search_where_ballots_overlap_evenly():
    """With even stake, the loss is the voters that no member covers. Discounts must count it, and no more."""
    discounted = 0
    for seed in range(24):
        dice = random.Random(seed)
        unit = dice.choice([1, 2**62])
        ballots = [
            (unit * dice.randint(2, 3), dice.sample("ABCDEFGH", dice.randint(1, 5))) for _ in range(60)
        ]
        election, seats = elect(*ballots), dice.randint(3, 4)
        prover = Prover(election, graph_of(election), seats)
        best = naive.optimum(election, seats)
        discounted += prover.discount(float(best) * 1.001, Deadline())
        assert best <= prover.bound
        assert best <= upper_bound(election, seats) <= best * Fraction(11, 10)
    assert discounted >= 10


def test_once_the_optimum_is_proven_the_search_only_polishes(monkeypatch):
    climbs, climb = [], Walk.climb
    monkeypatch.setattr(Walk, "climb", lambda walk: climbs.append(walk) or climb(walk))
    election = elect((150, "AB"), (150, "CD"), (1, "E"))
    assert improve(election, [0, 1, 2], steps=300).least_support == 75
    assert len(climbs) <= 50


@pytest.mark.parametrize("limits", [Limits(backers=6), Limits(backers_per_page=6), Limits(voters=200)])
def test_a_search_that_knows_the_limits_keeps_more_within_them(medium, limits):
    election, start = medium

    def kept(solution):
        return settle(election, to_ratios(election, solution.winners, limits)).score.minimal_stake

    aware = improve(election, start, steps=200, limits=limits)
    assert kept(aware) > max(kept(start), kept(improve(election, start, steps=200)))
    assert verify(election, aware, seats=70).passed


def test_limits_that_cannot_bind_change_nothing(medium):
    assert improve(*medium, steps=40, limits=Limits(backers=1500, voters=1500)) == improve(*medium, steps=40)


def test_the_real_election_is_solved_to_within_a_quarter_of_a_percent_in_a_few_hundred_steps(shared):
    election = read_election(shared("elections/polkadot-2429.dat"))
    bound = upper_bound(election, 297)
    assert 2.0554e16 < bound < 2.0561e16  # A committee with 2.05549e16 is known.
    assert improve(election, solve(election, 297), steps=300).least_support > bound * Fraction(9975, 10_000)
