import pytest

from tests.election.cases import elect, solution_of
from worker.api import InputError, balance, improve, local_search

SEARCHES = [local_search, lambda election, start: improve(election, start, steps=100)]


@pytest.mark.parametrize("search", SEARCHES)
def test_a_certified_start_loses_nothing_to_floating_point(search):
    election = elect((10**18, "A"), (10**18, "B"), (900_000, "AB"))
    start = solution_of([0, 1], {0: {0: 10**18}, 1: {1: 10**18}, 2: {0: 450_000, 1: 450_000}})
    assert search(election, start).least_support == start.least_support


def test_a_higher_total_is_not_bought_with_a_few_planck_of_least_support():
    election = elect((2 * 10**16, "AB"), (10**16 - 50_000, "C"))
    assert improve(election, balance(election, [0, 1]), steps=100).least_support == 10**16


@pytest.mark.parametrize("search", SEARCHES)
def test_an_infeasible_start_is_refused(search):
    with pytest.raises(InputError, match="not feasible: voter 'n0' gives 6 but has 5"):
        search(elect((5, "AB")), solution_of([0], {0: {0: 6}}))
