from collections import Counter
from fractions import Fraction

import pytest

from tests.election.cases import elect
from worker.devnet.generate import generate_election
from worker.election import Limits, solve, to_ratios, with_length
from worker.errors import WorkerError


def supports(election, rows):
    totals = Counter()
    for voter, row in rows:
        for candidate, parts in row:
            totals[candidate] += Fraction(int(election.stakes[voter]) * parts, sum(p for _, p in row))
    return totals


@pytest.fixture(scope="module")
def medium():
    election = generate_election(1200, 100, seed=2)
    return election, solve(election, 40)


def test_a_small_voter_absorbs_the_rounding_error_of_a_large_one():
    election = elect((65535 * 10**6, "AB"), (10**6, "AB"))
    assert set(supports(election, to_ratios(election, [0, 1])).values()) == {32768 * 10**6}


def test_a_spare_part_goes_to_the_winner_that_nobody_else_can_help():
    election = elect((100_000, "ABC"), (2000, "AB"))
    totals = supports(election, to_ratios(election, [0, 1, 2], Limits(accuracy=100)))
    assert totals == {0: 34_000, 1: 34_000, 2: 34_000}


def test_rounding_loses_little_of_the_least_support(medium):
    election, solution = medium
    least = min(supports(election, to_ratios(election, solution.winners)).values())
    assert solution.least_support * Fraction(9997, 10_000) <= least <= solution.least_support + 1


@pytest.mark.parametrize("limit", [1, 3, 20])
def test_backers_are_limited_and_no_winner_disappears(medium, limit):
    election, solution = medium
    rows = to_ratios(election, solution.winners, Limits(backers=limit))
    backers = Counter(candidate for _, row in rows for candidate, _ in row)
    assert set(backers) == set(solution.winners)
    assert max(backers.values()) == limit


def test_backers_are_limited_on_each_page(medium):
    election, solution = medium
    rows = to_ratios(election, solution.winners, Limits(backers_per_page=4, page_starts=(0, 0, 400, 800)))
    backers = Counter((voter // 400, candidate) for voter, row in rows for candidate, _ in row)
    assert max(backers.values()) == 4
    assert max(Counter(candidate for _, row in rows for candidate, _ in row).values()) > 4


def test_a_voter_turned_away_by_one_winner_backs_another():
    election = elect((100, "A"), (100, "A"), (10, "AB"), (1000, "B"))
    assert supports(election, to_ratios(election, [0, 1], Limits(backers=2))) == {0: 200, 1: 1010}


def test_trimming_spares_the_least_support_before_the_total():
    election = elect((1, "A"), (99, "A"), (50, "B"), (5, "B"), (1000, "B"))
    assert [voter for voter, _ in to_ratios(election, [0, 1], Limits(voters=4))] == [0, 1, 2, 4]


def test_trimming_to_a_length_drops_no_more_than_it_must(medium):
    election, solution = medium

    def length(rows):
        return sum(2 + 4 * len(row) for _, row in rows)

    rows = to_ratios(election, solution.winners, fits=lambda rows: length(rows) <= 3000)
    assert 2850 <= length(rows) <= 3000
    totals = supports(election, rows)
    assert set(totals) == set(solution.winners)
    assert min(totals.values()) >= solution.least_support * Fraction(999, 1000)


def test_limits_that_would_cost_a_winner_are_refused():
    election = elect((5, "A"), (5, "B"), (1, "B"))
    with pytest.raises(WorkerError, match="keeps every winner"):
        to_ratios(election, [0, 1], Limits(voters=1))
    with pytest.raises(WorkerError, match="'C' is left without a backer"):
        to_ratios(election, [0, 2])


def test_a_winner_that_small_voters_fill_takes_a_large_one_from_a_stronger_winner():
    election = elect((600, "AB"), (1000, "A"), *[(10, "B")] * 200)
    assert min(supports(election, to_ratios(election, [0, 1], Limits(backers=2))).values()) >= 610


def test_a_length_is_restated_as_the_number_of_the_largest_voters_that_fit():
    election = elect((1, "A"), (50, "A"), (40, "B"), (2, "B"), (9, "C"))
    assert with_length(election, [0, 1], Limits(), lambda rows: len(rows) <= 3) == Limits(voters=3)
    assert with_length(election, [0, 1], Limits(), lambda rows: True) == Limits()
