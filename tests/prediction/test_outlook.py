from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.election.cases import elect
from worker import api
from worker.devnet.generate import generate_election
from worker.prediction.rivals import Rivalry, clear_lead_after


def statuses(election, seats):
    voted = {target for _, _, targets in election.ballots() for target in targets}
    prospects = api.predict(election, seats).outlook.prospects
    return {account: prospect.status.value for account, prospect in prospects.items() if account in voted}


def equals(election, winners, member):
    solution = api.balance(election, list(winners))
    found = Rivalry(election, solution, solution.least_support).equals(election.candidates.index(member))
    return [election.candidates[rival] for rival in found]


def test_a_slate_with_more_candidates_than_seats_is_contested_and_a_full_one_is_safe():
    election = elect((2000, "ABC"), (2100, "DE"), (10, "F"))
    assert statuses(election, 4) == dict.fromkeys("ABC", "contested") | {"D": "safe", "E": "safe", "F": "out"}


def test_a_tie_between_strangers_is_contested_though_every_rule_breaks_it_the_same_way():
    assert statuses(elect((500, "A"), (100, "B"), (100, "C")), 2) == {
        "A": "safe",
        "B": "contested",
        "C": "contested",
    }
    assert statuses(elect((500, "A"), (101, "B"), (100, "C")), 2) == {"A": "safe", "B": "safe", "C": "out"}


@pytest.mark.parametrize(("own", "found"), [(10, ["B"]), (100, [])])
def test_a_rival_is_an_equal_unless_the_member_brings_clearly_more_stake(own, found):
    election = elect((1000, "AB"), (own, "A"), (1000, "C"))
    assert equals(election, "AC", "A") == found


def test_a_seat_needs_more_lead_while_the_searches_are_far_from_the_bound():
    election = elect((1000, "AB"), (60, "A"), (1000, "C"))
    solution = api.balance(election, ["A", "C"])
    rivalries = [
        Rivalry(election, solution, bound, clear_lead_after(solution.least_support, bound))
        for bound in (Fraction(1001), Fraction(1010))
    ]
    assert [rivalry.threatens(0) for rivalry in rivalries] == [False, True]


def test_a_seat_is_spare_if_few_depend_on_it_and_they_cannot_carry_it_at_the_bound():
    election = elect((4000, "ABCD"), (1000, "E"), (1000, "F"))
    solution = api.balance(election, list("ABCDE"))
    assert not Rivalry(election, solution, Fraction(1000)).is_spare(0)
    election = elect((8000, "ABCDEFGH"), (1000, "I"), (1000, "J"), candidates="ABCDEFGHIJ")
    solution = api.balance(election, list("ABCDEFGHI"))
    assert [Rivalry(election, solution, Fraction(bound)).is_spare(0) for bound in (1000, 1010)] == [
        False,
        True,
    ]


@settings(max_examples=12)
@given(
    st.lists(st.tuples(st.integers(1, 40), st.text("ABCDE", min_size=1, max_size=2)), min_size=3, max_size=7),
    st.integers(1, 3),
)
def test_what_is_called_proven_holds_for_every_committee(ballots, seats):
    election = elect(*ballots)
    seats = min(seats, len(set(election.votes.tolist())))
    outlook = api.predict(election, seats).outlook
    solutions = {names: api.balance(election, names) for names in combinations(election.candidates, seats)}
    best = max((solution.least_support, solution.attack_costs[-1]) for solution in solutions.values())
    for names, solution in solutions.items():
        for account, prospect in outlook.prospects.items():
            if prospect.proof == "out" and account in names:
                assert solution.least_support < outlook.reached
            if prospect.proof == "in" and account not in names:
                assert (solution.least_support, solution.attack_costs[-1]) < best


@pytest.mark.parametrize("status", ["contested", "out"])
def test_the_stake_for_a_safe_seat_works_as_an_override(status):
    election = generate_election(120, 24)
    account = api.predict(election, 8).outlook.having(status)[0]
    answer = api.predict(election, 8, validators=[account]).validators[account]
    overrides = {"candidates_include": [[account, answer.self_stake + answer.stake_to_be_safe]]}
    assert api.predict(election, 8, overrides=overrides).outlook.prospects[account].status == "safe"


def test_the_outlook_repeats():
    election = generate_election(120, 24)
    assert api.predict(election, 8, seed=4).outlook == api.predict(election, 8, seed=4).outlook
