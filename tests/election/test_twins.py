"""Each algorithm against its naive twin. `test_without_jit` runs this file again, interpreted."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from tests.election import naive
from tests.election.cases import (
    SMALL,
    WILD,
    arbitrary_solution,
    close_to,
    edges_in,
    is_forest,
    small_elections,
    supports_in,
)
from worker.election import balance, candidate_scores, improve, local_search, solve, to_ratios, upper_bound
from worker.election.committee import BalancedCommittee
from worker.election.forest import Edges, to_forest
from worker.election.graph import graph_of
from worker.election.rules.greedy import lazy_trial
from worker.election.rules.local import ls_phragmms
from worker.election.rules.weighted import Weighted, find_interval, insert, max_pscore, max_score
from worker.verifier import verify


def test_phragmms_elects_its_twins_committee_in_order():
    for election, seats in small_elections(200):
        assert list(solve(election, seats).winners) == naive.phragmms(election, seats)


def test_phragmms_picks_a_highest_score_when_stakes_span_64_bits():
    for election, seats in small_elections(120, WILD):
        solution = solve(election, seats)
        for seat, winner in enumerate(solution.winners):
            scores = naive.balanced_scores(election, solution.winners[:seat], naive.backed(election))
            assert scores[winner] >= max(scores.values()) * (1 - Fraction(2, 10**11))
        assert verify(election, solution).passed


def test_balancing_gives_the_exact_supports_on_a_forest():
    for election, seats in small_elections(200, SMALL + WILD):
        winners = random.Random(seats).sample(range(len(election.candidates)), seats)
        solution = balance(election, winners)
        assert supports_in(solution) == close_to(naive.balanced_supports(election, winners))
        assert is_forest(edges_in(solution))
        assert verify(election, solution).balanced


def test_balance_is_restored_after_any_insertion_or_removal():
    dice = random.Random(0)
    for election, _ in small_elections(40, SMALL + WILD):
        committee = BalancedCommittee(graph_of(election), len(election.candidates))
        for candidate in dice.choices(range(len(election.candidates)), k=12):
            (committee.remove if candidate in committee.members else committee.insert)(candidate)
            supports = {c: committee.flow.support[committee.flow.seat_of[c]] for c in committee.members}
            assert supports == close_to(naive.balanced_supports(election, committee.members))


def test_reduction_leaves_a_forest_with_the_same_sums():
    for seed in range(40):
        dice = np.random.default_rng(seed)
        voter, candidate = np.nonzero(dice.random((12, 7)) < 0.6)
        edges = Edges(voter.copy(), candidate.astype(np.int32), dice.integers(1, 6, len(voter)).astype(float))
        forest = to_forest(edges)
        assert is_forest(zip(forest.voter, forest.candidate, strict=True))
        assert (np.bincount(forest.voter, forest.weight) == np.bincount(voter, edges.weight)).all()
        assert (np.bincount(forest.candidate, forest.weight) == np.bincount(candidate, edges.weight)).all()


def test_mms_with_pruning_elects_its_twins_committee_in_order():
    for election, seats in small_elections(150):
        assert list(solve(election, seats, rule="mms").winners) == naive.mms(election, seats)


def test_a_lazy_trial_succeeds_and_fails_as_its_twin_does():
    outcomes = set()
    for election, seats in small_elections(70):
        for share in Fraction(1, 2), Fraction(1), Fraction(11, 10):
            threshold = naive.optimum(election, seats) * share
            trial = lazy_trial(graph_of(election), seats, float(threshold))
            assert (trial and trial.members) == naive.lazy_trial(election, seats, threshold)
            assert trial or share > Fraction(1, 2)
            outcomes.add(bool(trial))
    assert outcomes == {True, False}


@pytest.mark.parametrize("sweeps", [0, 1, 3])
def test_sequential_phragmen_and_its_sweeps_match_their_twins(sweeps):
    for election, seats in small_elections(100):
        committee, weights = naive.seq_phragmen(election, seats)
        for _ in range(sweeps):
            naive.sweep(weights, committee)
        solution = solve(election, seats, rule="seq-phragmen", balancing_iterations=sweeps)
        assert list(solution.winners) == committee
        assert supports_in(solution) == close_to(naive.supports_of(weights, committee))
        assert is_forest(edges_in(solution))


def unbalanced_cases(count):
    for seed, (election, seats) in enumerate(small_elections(count)):
        if seats < len(election.candidates):
            solution, graph = arbitrary_solution(election, seats, seed), graph_of(election)
            yield election, solution, graph, Weighted.of(graph, solution)


def test_max_pscore_find_interval_and_max_score_on_unbalanced_weights():
    for election, solution, graph, weighted in unbalanced_cases(150):
        weights, supports = naive.exact(solution)
        unelected = set(range(len(election.candidates))) - set(supports)
        scores = {c: naive.score(election, weights, supports, c) for c in unelected}
        best = max(scores.values())
        assert candidate_scores(election, solution) == pytest.approx(scores, abs=1e-9)
        assert max_score(graph, weighted) == (naive.first_best(scores), pytest.approx(best))
        start = find_interval(graph, weighted)
        assert start <= best + 1e-9
        assert not any(start + 1e-9 < support < best for support in supports.values())
        for t in Fraction(0), best / 2, best * 2:
            pscores = [naive.pscore(election, weights, supports, c, t) for c in unelected]
            assert max_pscore(graph, weighted, float(t))[1] == pytest.approx(max(pscores), abs=1e-9)


def test_insert_gives_the_pscore_and_takes_nobody_below_the_threshold():
    for election, solution, graph, weighted in unbalanced_cases(150):
        weights, supports = naive.exact(solution)
        candidate, t = int(weighted.elected.argmin()), sum(supports.values()) / len(supports)
        insert(graph, weighted, candidate, float(t))
        inserted = naive.insert(election, weights, supports, candidate, t)
        expected = naive.supports_of(inserted, [*supports, candidate])
        assert {c: weighted.support[c] for c in expected} == pytest.approx(expected, abs=1e-9)
        assert expected[candidate] == naive.pscore(election, weights, supports, candidate, t)
        assert all(expected[c] >= min(support, t) for c, support in supports.items())


@pytest.mark.parametrize("epsilon", [0.01, 0.5, math.inf])
def test_ls_phragmms_keeps_the_four_points_of_its_theorem(epsilon):
    swaps = 0
    for election, solution, graph, weighted in unbalanced_cases(120):
        seats, before = len(solution.winners), solution.least_support
        iterations = ls_phragmms(graph, weighted, epsilon)
        swaps += iterations - 1
        committee = np.flatnonzero(weighted.elected).tolist()
        weights = {}
        for voter, candidate, weight in zip(*weighted.edges(graph), strict=True):
            weights.setdefault(int(graph.origin[voter]), {})[int(candidate)] = Fraction(weight)
        supports = naive.supports_of(weights, committee)
        least = min(supports.values())

        assert len(committee) == seats
        assert all(sum(row.values()) <= int(election.stakes[n]) + 1e-9 for n, row in weights.items())
        assert least >= before - 1e-9
        if epsilon == math.inf:
            assert iterations <= seats + 1
        elif before:
            alpha = naive.optimum(election, seats) / before
            assert iterations <= seats * math.floor(1 + math.log(alpha, 1 + epsilon)) + 1
        quota = Fraction(election.total_stake, seats)
        t = quota if epsilon == math.inf else min((1 + Fraction(epsilon)) * least, quota)
        unelected = set(naive.backed(election)) - set(committee)
        assert all(naive.pscore(election, weights, supports, c, t) < t for c in unelected)
        assert not t or naive.has_pjr(election, committee, t)
    assert swaps > 20


def test_local_search_makes_any_start_no_worse_and_certified():
    for seed, (election, seats) in enumerate(small_elections(150, SMALL + WILD)):
        start = arbitrary_solution(election, seats, seed)
        result = local_search(election, start)
        assert result.least_support >= start.least_support
        assert verify(election, result, seats=seats).passed
        result = local_search(election, start.winners)
        assert result.least_support >= naive.least_support(election, start.winners) * (1 - 1e-11)
        assert verify(election, result, seats=seats).passed


def test_the_search_and_the_bound_enclose_the_optimum():
    optimal = cases = 0
    for election, seats in small_elections(100, SMALL + WILD):
        best = naive.optimum(election, seats)
        improved = improve(election, solve(election, seats), steps=30)
        assert verify(election, improved, seats=seats).passed
        assert improved.least_support <= best <= upper_bound(election, seats)
        optimal, cases = optimal + (improved.least_support >= best * (1 - 1e-11)), cases + 1
    assert optimal >= 0.97 * cases


def test_ratios_spend_each_stake_on_approved_winners_within_a_part_of_balance():
    for election, seats in small_elections(100, SMALL + WILD):
        solution = solve(election, seats)
        rows = to_ratios(election, solution.winners)
        stakes = election.stakes.tolist()
        assert [voter for voter, _ in rows] == sorted(solution.weights)
        for voter, row in rows:
            assert sum(parts for _, parts in row) == 65535
            assert all(parts > 0 and c in election.ballot(voter) for c, parts in row)
        weights = {n: {c: Fraction(stakes[n] * parts, 65535) for c, parts in row} for n, row in rows}
        assert naive.supports_of(weights, solution.winners) == close_to(supports_in(solution), 2e-4)
