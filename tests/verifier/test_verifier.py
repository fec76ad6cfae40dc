from dataclasses import replace
from fractions import Fraction

import pytest

from tests.election import naive
from tests.election.cases import SMALL, WILD, arbitrary_solution, elect, small_elections, solution_of
from worker.election import balance
from worker.errors import InputError
from worker.verifier import TOLERANCE, Condition, Tally, check_unit, claim_of, units_of, verify

A, B, C, D = range(4)
ELECTION = elect((1000, "AB"), (300, "BC"), (100, "C"), candidates="ABCD")
GOOD = {0: {A: 650, B: 350}, 1: {B: 300}}


def test_a_good_solution_has_every_guarantee():
    verdict = verify(ELECTION, solution_of([A, B], GOOD), seats=2)
    assert verdict.passed
    assert verdict.feasible and verdict.supports_match and verdict.balanced
    assert verdict.locally_optimal and verdict.pjr and verdict.approximation


@pytest.mark.parametrize(
    ("solution", "message"),
    [
        (solution_of([A], {0: {A: 1000}}), "1 winners for 2 seats"),
        (solution_of([A, A], {0: {A: 1000}}), "winner 'A' is listed twice"),
        (solution_of([A, 9], {0: {A: 1000}}), "winner number 9 is not a candidate"),
        (solution_of([A, -1], {0: {A: 1000}}), "winner number -1 is not a candidate"),
        (replace(solution_of([A, B], GOOD), supports=(650,)), "1 supports for 2 winners"),
        (solution_of([A, B], GOOD | {7: {A: 1}}), "voter number 7 is not in the election"),
        (solution_of([A, B], GOOD | {2: {A: 1}}), "voter 'n2' backs 'A' without a vote for it"),
        (solution_of([A, B], GOOD | {2: {C: 1}}), "voter 'n2' backs 'C', which is not a winner"),
        (solution_of([A, B], GOOD | {1: {B: 301}}), "voter 'n1' gives 301 but has 300"),
        (solution_of([A, B], GOOD | {0: {A: 1001, B: -1}}), "voter 'n0' gives 'B' a negative weight"),
    ],
)
def test_an_infeasible_solution_certifies_nothing(solution, message):
    verdict = verify(ELECTION, solution, seats=2)
    assert verdict.failures == ((Condition.FEASIBILITY, message),)
    assert not (verdict.feasible or verdict.balanced or verdict.pjr or verdict.approximation)


def test_feasibility_has_no_tolerance():
    scale = 10**30
    solution = solution_of([A, B], {0: {A: 650 * scale, B: 350 * scale + 1}, 1: {B: 300 * scale}}, 30)
    assert str(verify(ELECTION, solution).failures[0]) == (
        "feasibility: voter 'n0' gives 1000.000000000000000000000000000001 but has 1000"
    )


@pytest.mark.parametrize("claimed", [649, 651, 0, -650])
def test_a_wrong_support_is_named(claimed):
    verdict = verify(ELECTION, replace(solution_of([A, B], GOOD), supports=(650, claimed)))
    assert verdict.failures == ((Condition.SUPPORTS, f"winner 'B' claims {claimed} but receives 650"),)
    assert verdict.feasible and not verdict.pjr and verdict.pjr_threshold is None


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({0: {A: 651, B: 349}}, "voter 'n0' backs 'A' at 651 while its choice 'B' has only 649"),
        ({0: {A: 649, B: 349}}, "voter 'n0' gives only 998 of 1000"),
    ],
)
def test_imbalance_is_named_and_leaves_pjr_certified(weights, message):
    verdict = verify(ELECTION, solution_of([A, B], GOOD | weights))
    assert verdict.failures == ((Condition.BALANCE, message),)
    assert verdict.pjr and not verdict.approximation


@pytest.mark.parametrize(("extra", "within"), [(1000, True), (1001, False)])
def test_the_tolerance_is_one_part_in_a_billion(extra, within):
    least = 10**12
    uneven = solution_of([A, B], {0: {A: least, B: least + extra}})
    assert verify(elect((2 * least + extra, "AB")), uneven).balanced == within
    outscored = elect((least, "A"), (least + extra, "B"))
    assert verify(outscored, solution_of([A], {0: {A: least}})).locally_optimal == within


def test_a_candidate_above_the_least_support_is_named():
    verdict = verify(ELECTION, solution_of([A, C], {0: {A: 1000}, 1: {C: 300}, 2: {C: 100}}))
    assert verdict.failures == (
        (Condition.LOCAL_OPTIMALITY, "candidate 'B' scores above the least support, 400"),
    )
    assert verdict.balanced and verdict.pjr and not verdict.approximation


@pytest.mark.parametrize(("left_out", "certified"), [(2**63 - 1, True), (2**63, False)])
def test_pjr_is_exact_at_the_quota(left_out, certified):
    election = elect((2**63, "AB"), (left_out, "C"))
    verdict = verify(election, solution_of([A, B], {0: {A: 2**62, B: 2**62}}))
    assert verdict.pjr == certified == naive.has_pjr(election, [A, B], Fraction(election.total_stake, 2))
    assert certified or "PJR: not certified, as candidate 'C'" in str(verdict.failures[-1])


def any_solutions(count, stakes=SMALL + WILD):
    for seed, (election, seats) in enumerate(small_elections(count, stakes)):
        solution = arbitrary_solution(election, seats, seed)
        yield election, solution
        yield election, balance(election, solution.winners)


def test_the_verdict_is_that_of_exact_fractions():
    for election, solution in any_solutions(250):
        weights, supports = naive.exact(solution)
        unelected = set(range(len(election.candidates))) - set(supports)
        best = max((naive.score(election, weights, supports, c) for c in unelected), default=0)
        verdict = verify(election, solution)
        assert verdict.locally_optimal == (best <= min(supports.values()) * (1 + TOLERANCE))
        assert verdict.pjr == (best < Fraction(election.total_stake, len(supports)))
        assert 0 < verdict.pjr_threshold - best <= Fraction(1, 10**18)


def test_what_is_certified_survives_exhaustive_search():
    certified = 0
    for election, solution in any_solutions(250, SMALL):
        verdict, seats = verify(election, solution), len(solution.winners)
        assert naive.has_pjr(election, solution.winners, verdict.pjr_threshold)
        if verdict.pjr:
            assert naive.has_pjr(election, solution.winners, Fraction(election.total_stake, seats))
        if verdict.approximation:
            certified += 1
            assert solution.least_support * Fraction(315, 100) >= naive.optimum(election, seats)
    assert certified > 50


def test_the_answer_is_the_same_for_any_number_of_units():
    for election, solution in any_solutions(100):
        overspent = solution_of(
            solution.winners, {n: dict.fromkeys(r, 10**30) for n, r in solution.weights.items()}
        )
        for case in solution, overspent:
            assert len({verify(election, case, units=units) for units in (1, 2, 3, 8, 10**9)}) == 1


def test_a_unit_passes_on_one_entry_per_candidate():
    solution = solution_of([A, B], GOOD)
    claim = claim_of(ELECTION, solution)
    tally = check_unit(claim, Tally.opening(claim), next(units_of(ELECTION, solution, 3)))
    assert tally.received == {A: 650, B: 350}
    assert set(tally.unelected) == {C, D}


def test_no_units_is_refused():
    with pytest.raises(InputError, match="at least 1"):
        verify(ELECTION, solution_of([A, B], GOOD), units=0)


@pytest.mark.parametrize(
    "change",
    [
        {"decimals": -1},
        {"supports": (650.0, 650)},
        {"supports": (10**5000, 650)},
        {"weights": GOOD | {0.5: {A: 1}}},
    ],
)
def test_a_malformed_solution_is_infeasible(change):
    assert not verify(ELECTION, replace(solution_of([A, B], GOOD), **change)).feasible
