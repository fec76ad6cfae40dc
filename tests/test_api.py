import asyncio
import json

import numpy as np
import pytest

from tests.cli.running import run
from tests.cli.samples import BALLOTS, generated_file
from tests.devnet.driver import Driver, served, small_spec
from tests.election.cases import elect, solution_of
from worker import api
from worker.api import Election, InputError, Solution, balance, improve, local_search

ELECTION = Election.from_ballots("ABCD", BALLOTS)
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


def test_winners_are_given_by_account_or_by_number():
    by_number = balance(ELECTION, np.array([0, 1]))
    assert balance(ELECTION, ["A", "B"]) == balance(ELECTION, iter(["A", 1])) == by_number
    for search in SEARCHES:
        assert search(ELECTION, ["C", "D"]).least_support >= 407


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: balance(ELECTION, ["A", "X"]), "winner 'X' is not a candidate"),
        (lambda: balance(ELECTION, "AB"), "winners must be a list of winners, not 'AB'"),
        (lambda: balance(ELECTION, [0.5]), "winner 0.5 is not"),
        (lambda: balance(ELECTION, []), "number of seats"),
        (lambda: balance(None, [0]), "election must be an Election, not None"),
        (lambda: api.solve(api.Snapshot(ELECTION), 2), "has one as .election"),
        (lambda: api.solve(ELECTION, "2"), "seats must be a whole number"),
        (lambda: api.solve(ELECTION, True), "seats must be a whole number"),
        (lambda: api.solve(ELECTION, 2, rule=1), "rule must be"),
        (lambda: api.solve(ELECTION, 2, epsilon=None), "epsilon must be a number"),
        (lambda: improve(ELECTION, [0], steps=1.5), "steps must be"),
        (lambda: improve(ELECTION, [0]), "needs a limit"),
        (lambda: api.upper_bound(ELECTION, 2.0), "seats must be"),
        (lambda: api.verify(ELECTION, ["A"]), "solution must be a Solution"),
        (lambda: api.verify(ELECTION, Solution(("A",), (1,), {})), "by number"),
        (lambda: api.read_election(3), "path must be a path"),
        (lambda: api.write_solution("unwritten", ELECTION, Solution((9,), (1,), {})), "does not belong"),
        (lambda: api.read_node("ws://127.0.0.1:1", "soon"), "neither a number nor a hash"),
        (lambda: api.predict(ELECTION), "number of seats is needed"),
        (lambda: api.predict(ELECTION, 2, seed=-1), "seed"),
        (lambda: api.predict(ELECTION, 2, validators="A"), "validators must be a list"),
        (lambda: api.predict(ELECTION, 2, nominators=[1]), "must be a string"),
        (lambda: api.predict(ELECTION, 2, overrides={"voters_exclude": [object()]}), "overrides: expected"),
        (lambda: api.apply_overrides(ELECTION, {"remove": []}), "unknown key"),
        (lambda: Election.from_ballots("AB", [("n", 1)]), "ballots as"),
        (lambda: Election.from_ballots(None, []), "expected accounts"),
        (lambda: Election.from_ballots(["Ann"], [("n", 1, "Ann")]), "needs a list of targets"),
    ],
)
def test_a_wrong_argument_is_an_input_error(call, complaint):
    with pytest.raises(InputError, match=complaint):
        call()


def test_a_prediction_is_the_commands(tmp_path):
    path = generated_file(tmp_path, 60, 12)
    overrides = {"candidates_include": [["new", np.int64(10**18)]]}
    (tmp_path / "if.json").write_text(json.dumps(overrides, default=int))
    options = "--seats", 4, "--steps", 5, "--seed", 3, "--overrides", tmp_path / "if.json", "--json"
    told = run("predict", path, *options, "--output-dir", tmp_path).json
    prediction = api.predict(api.read_snapshot(path), 4, steps=5, seed=3, overrides=overrides)
    assert prediction.winners == [winner["account"] for winner in told["winners"]]
    assert list(prediction.changes.entering) == told["what_if"]["entering"]
    assert len(prediction.outlook.having(api.Status.SAFE)) == told["outlook"]["safe"]
    changed = api.apply_overrides(api.read_election(path), tmp_path / "if.json")
    assert list(changed.ballots()) == list(prediction.snapshot.ballots())


def test_an_audit_judges_a_solution_or_its_winners():
    poor = api.audit(ELECTION, ["C", "D"])
    assert (poor.sound, poor.least_support, poor.ours.least_support) == (True, 57, 500.5)
    boast = api.audit(ELECTION, Solution((2,), (500,), {2: {2: 400}}))
    assert (boast.sound, boast.least_support, "claims 500" in boast.subject.fault) == (False, 400, True)


def test_a_node_is_read_even_from_a_running_event_loop():
    driver = Driver(small_spec("multi-block"))
    driver.build_until("Signed")

    async def in_a_notebook(uri):
        return api.read_node(uri, driver.chain.head.number)

    with served(driver.chain) as uri:
        snapshot = asyncio.run(in_a_notebook(uri))
    assert (len(snapshot.election.voters), snapshot.block_number) == (40, driver.chain.head.number)
    assert len(api.predict(snapshot, outlook=False).winners) == 4
