import json
from fractions import Fraction
from itertools import combinations

import pytest

from tests.election import naive
from tests.election.cases import SMALL, WILD, edges_in, elect, is_forest, small_elections, supports_in
from worker.devnet.generate import generate_election
from worker.election import balance, local_search, solve
from worker.errors import InputError
from worker.formats import read_election
from worker.model import MAX_STAKE, Election, Rule
from worker.verifier import verify

FACTORS = {Rule.PHRAGMMS: Fraction(315, 100), Rule.MMS: 2, Rule.LAZY_MMS: Fraction(21, 10)}


@pytest.mark.parametrize("rule", Rule)
def test_exhaustive_search_finds_pjr_and_the_rules_factor(rule):
    for election, seats in small_elections(200):
        solution = solve(election, seats, rule=rule)
        assert naive.has_pjr(election, solution.winners, Fraction(election.total_stake, seats))
        if rule in FACTORS:
            assert naive.least_support(election, solution.winners) * FACTORS[rule] >= naive.optimum(
                election, seats
            )


@pytest.mark.parametrize("rule", [Rule.PHRAGMMS, Rule.LAZY_MMS])
def test_the_rule_passes_the_verifier(rule):
    for election, seats in small_elections(400, SMALL + WILD):
        assert verify(election, solve(election, seats, rule=rule), seats=seats).passed


@pytest.mark.parametrize("rule", Rule)
def test_the_first_candidate_wins_a_tie(rule):
    assert solve(elect((5, "DC"), (5, "BA")), 3, rule=rule).winners == (0, 2, 1)


@pytest.mark.parametrize("rule", Rule)
def test_duplicate_votes_strangers_zero_stakes_and_empty_ballots_change_nothing(rule):
    clean = elect((30, "AB"), (20, "BC"), (25, "D"))
    messy = elect((30, "BAAAB?"), (20, "CCB"), (25, "D!D"), (0, "CE"), (7, ""), (9, "?"))
    assert solve(messy, 3, rule=rule) == solve(clean, 3, rule=rule)


def test_voters_of_equal_stake_all_count():
    assert supports_in(solve(elect(*[(10, "AB")] * 7), 2)) == {0: 35, 1: 35}


def test_one_planck_is_shared_beside_stakes_whose_sum_passes_64_bits():
    election = elect((MAX_STAKE, "AB"), (MAX_STAKE, "B"), (MAX_STAKE, "A"), (1, "BCDEF"))
    solution = solve(election, 6)
    quarter, large = Fraction(1, 4), Fraction(3 * MAX_STAKE, 2)
    assert supports_in(solution) == {0: large, 1: large} | dict.fromkeys([2, 3, 4, 5], quarter)
    assert verify(election, solution).passed


@pytest.mark.parametrize("seed", range(4))
def test_a_large_election_with_stakes_of_every_size_passes_the_verifier(seed):
    shape = generate_election(2500, 200, seed)
    ballots = [(who, 1 << (n * 7919 + seed) % 64, votes) for n, (who, _, votes) in enumerate(shape.ballots())]
    election = Election.from_ballots(shape.candidates, ballots)
    solution = solve(election, (40, 100, 170, 200)[seed])
    assert verify(election, solution).passed
    assert is_forest(edges_in(solution))


def test_a_chain_of_voters_is_balanced_end_to_end():
    """Sweeps would need tens of thousands of rounds to carry stake along this path."""
    names = [str(c) for c in range(200)]
    links = [(1000, names[c : c + 2]) for c in range(199)]
    assert set(balance(elect(*links, candidates=names), range(200)).supports) == {995 * 10**13}


def test_the_default_election_passes_the_verifier_as_a_forest():
    election = generate_election()
    solution = solve(election, 600)
    assert verify(election, solution, seats=600).passed
    assert len(edges_in(solution)) < len(solution.weights) + 600


def test_the_real_polkadot_election(shared):
    election = read_election(shared("elections/polkadot-2429.dat"))
    solution = solve(election, 297)
    assert f"{float(solution.least_support):.9e}" == "1.857194828e+16"
    assert verify(election, solution).passed
    for sweeps, least in (0, "1.824187e+16"), (10, "1.824678e+16"):
        swept = solve(election, 297, rule="seq-phragmen", balancing_iterations=sweeps)
        assert f"{float(swept.least_support):.6e}" == least


def test_the_papers_adversary_gains_most_from_sequential_phragmen():
    seats = 300
    honest, hostile = [f"c{i}" for i in range(seats)], [f"x{i}" for i in range(seats)]
    ballots = [(1, honest[: i + 1]) for i in range(seats)]
    election = elect(*ballots, (1, hostile), candidates=hostile + honest)
    gains = {rule: sum(c < seats for c in solve(election, seats, rule=rule).winners) for rule in Rule}
    assert gains[Rule.PHRAGMMS] <= 3
    assert gains[Rule.MMS] <= 2
    assert gains[Rule.LAZY_MMS] <= 2
    assert gains[Rule.SEQ_PHRAGMEN] > 3


def test_the_elections_of_abcvoting(shared):
    cases = [json.loads(line) for line in shared("elections/abcvoting.jsonl").read_text().splitlines()]
    assert len(cases) == 333
    for case in cases:
        ballots = [(1, map(str, ballot)) for ballot in case["ballots"]]
        election = elect(*ballots, candidates=map(str, range(case["candidates"])))
        winners = {rule: sorted(solve(election, case["seats"], rule=rule).winners) for rule in Rule}
        assert winners[Rule.SEQ_PHRAGMEN] in map(sorted, case["seq_phragmen"]), case["name"]
        assert winners[Rule.MMS] in map(sorted, case["mms"]), case["name"]
        best = naive.least_support(election, case["optimal"][0])
        for rule, factor in FACTORS.items():
            assert naive.least_support(election, winners[rule]) * factor >= best, case["name"]


def test_no_r_seats_have_less_stake_behind_them_than_the_cost_of_attack():
    for election, seats in small_elections(100):
        solution = solve(election, seats)
        voters = naive.voters_of(election)
        for r, cost in enumerate(solution.attack_costs, 1):
            groups = combinations(solution.winners, r)
            behind = min(sum(s for s, ballot in voters if ballot & set(group)) for group in groups)
            assert cost <= behind
        assert cost == behind


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: solve(e, 3), "cannot fill 3 seats: only 2 of the 8 candidates"),
        (lambda e: solve(e, 0), "from 1 to 10,000, not 0"),
        (lambda e: solve(e, 10**9), "from 1 to 10,000"),
        (lambda e: solve(e, 1, rule="pav"), "'pav' is not a rule"),
        (lambda e: solve(e, 1, balancing_iterations=3), "seq-phragmen only"),
        (lambda e: solve(e, 1, rule="seq-phragmen", balancing_iterations=-1), "negative"),
        (lambda e: solve(e, 1, rule="lazy-mms", epsilon=float("nan")), "epsilon must be"),
        (lambda e: balance(e, [0, 0]), "'A' is listed twice"),
        (lambda e: balance(e, [-1]), "not a candidate"),
        (lambda e: local_search(e, [0, 1, 2]), "cannot fill 3 seats"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(call, message):
    with pytest.raises(InputError, match=message):
        call(elect((5, "AB"), (0, "C")))


def test_local_search_sees_a_small_lead_behind_a_voter_that_fills_many_seats():
    seat, slate = 10**16, [f"m{i}" for i in range(15)]
    ballots = (15 * seat, [*slate, "X"]), (seat, "Y"), (seat + 12 * 10**6, "X")
    election = elect(*ballots, candidates=[*slate, "Y", "X"])
    assert verify(election, local_search(election, range(16))).passed


def test_a_stopped_mms_keeps_its_members_and_fills_the_other_seats():
    election, shares = generate_election(600, 60), []
    stopped = solve(
        election, 20, rule="mms", stop=lambda: len(shares) == 5, progress=lambda s, _: shares.append(s)
    )
    assert shares == pytest.approx([0.05, 0.1, 0.15, 0.2, 0.25])
    assert stopped.winners[:5] == solve(election, 5, rule="mms").winners
    assert verify(election, stopped, seats=20).balanced
