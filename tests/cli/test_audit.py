import json

import pytest

from tests.chain.rivals import address, opened, submit
from tests.cli.running import run
from tests.cli.samples import BEST, POOR, election_file, facts, generated_file, solution_file
from tests.devnet import test_verified as verified
from tests.devnet.driver import ALICE, BOB, CHARLIE, key, served
from tests.formats.samples import election_json, saved
from worker.formats import ss58_encode


def test_the_score_is_as_given_and_the_guarantees_are_after_rebalancing(tmp_path):
    lopsided = solution_file(tmp_path, BEST | {"n1": {"A": "250.25", "B": "649.75"}})
    outcome = run("audit", election_file(tmp_path), lopsided, "--json")
    told = outcome.json
    assert (outcome.status, told["sound"], told["score"]["minimal_stake"]) == (0, True, "250")
    assert (told["rebalanced"]["least_support"], told["rebalanced"]["verified"]) == ("500.5", True)
    assert (told["behind_ours"], told["behind_bound"], told["winners_in_common"]) == (0.5, 0.5, 2)


def test_a_poor_committee_is_sound_but_not_certified(tmp_path):
    for given in solution_file(tmp_path, POOR), saved(tmp_path, "C, D"):
        outcome = run("audit", election_file(tmp_path), given, "--improve", 0.01)
        shown = facts(outcome.out)
        assert (outcome.status, shown["Sound"], shown["3.15-approximation"]) == (0, "yes", "not certified")
        assert (shown["Against ours"], shown["Winners in common"]) == ("88.61% lower", "0 of 2")


def test_ours_is_marked_if_it_had_no_search(tmp_path):
    files = generated_file(tmp_path), tmp_path / "solution.json"
    run("solve", files[0], "--seats", 10, "--output", files[1])
    assert facts(run("audit", *files).out)["Our least support"].endswith("; --improve can raise it")
    assert "--improve" not in run("audit", *files, "--improve", 0.01).out


def test_a_false_claim_fails_and_the_true_score_is_given(tmp_path):
    boast = solution_file(tmp_path, BEST, [("A", "600"), ("B", "600")])
    outcome = run("audit", election_file(tmp_path), boast, "--json")
    scores = [outcome.json[key]["minimal_stake"] for key in ("claimed_score", "score")]
    assert (outcome.status, scores) == (1, ["600", "500"])
    assert "'A' claims 600" in outcome.error


@pytest.mark.parametrize(("winners", "culprit"), [("A A", "'A' is listed twice"), ("A X", "'X' is not")])
def test_an_impossible_committee_fails(tmp_path, winners, culprit):
    outcome = run("audit", election_file(tmp_path), saved(tmp_path, winners), "--json")
    assert (outcome.status, outcome.json["sound"], culprit in outcome.error) == (1, False, True)


@pytest.mark.parametrize("pallet", ["multi-block", "multi-phase"])
def test_submissions_and_then_the_queued_solution_on_a_chain(tmp_path, pallet):
    driver = opened(pallet)
    pages, score = driver.solution()
    exact = {part: str(value) for part, value in score._asdict().items()}
    submit(driver, ALICE, pages, score)
    submit(driver, BOB, pages, score._replace(minimal_stake=score.minimal_stake - 1))

    def audit(*options):
        with served(driver.chain) as uri:
            return run("audit", "--uri", uri, "--at", driver.chain.head.number, "--json", *options)

    honest, false = (
        audit("--submitter", ss58_encode(key(ALICE).account, 0)),
        audit("--submitter", address(BOB)),
    )
    assert (honest.status, honest.json["score"], honest.json["claimed_score"]) == (0, exact, exact)
    assert (false.status, false.json["score"], "InvalidScore" in false.error) == (1, exact, True)
    assert "has no submission" in audit("--submitter", address(CHARLIE)).error
    assert f"--submitter can be {address(ALICE)}" in audit().error

    winners = [winner["account"] for winner in honest.json["rebalanced"]["winners"]]
    assert audit(saved(tmp_path, json.dumps(winners))).json["rebalanced"] == honest.json["rebalanced"]
    assert "3 winners for 4 seats" in audit(saved(tmp_path, json.dumps(winners[1:]))).error

    driver.build_until("Unsigned")
    queued = audit()
    assert (queued.status, queued.json["source"], queued.json["score"]) == (0, "the queued solution", exact)


def test_the_verified_pallets_queued_committee():
    driver = opened("verified", election=verified.ELECTION, seats=2)
    driver.send(ALICE, *verified.calls(driver, verified.BEST))
    driver.build(3 + driver.spec.pages)
    with served(driver.chain) as uri:
        told = run("audit", "--uri", uri, "--at", driver.chain.head.number, "--json").json
    assert (told["score"], told["rebalanced"]["least_support"]) == (told["claimed_score"], "145.5")


def test_an_election_without_its_solution_is_refused_before_a_node_is_asked(tmp_path):
    assert "this is an election, not a solution" in run("audit", election_file(tmp_path)).error


@pytest.mark.parametrize(
    "arguments", [["a", "b", "c"], ["a", "b", "--at", 1], ["a", "--submitter", "x"], ["--submitter", "x"]]
)
def test_arguments_that_do_not_go_together_are_bad_input(arguments):
    assert run("audit", *arguments).status == 2


def test_a_committee_that_we_could_not_fill_is_audited_all_the_same(tmp_path):
    path = saved(tmp_path, election_json("ABC", [("n1", 10, ["A"]), ("n2", 10, ["B"])]), "election.json")
    outcome = run("audit", path, saved(tmp_path, '["A", "B", "C"]'), "--json", "--html", tmp_path / "page")
    told, rebalanced = outcome.json, outcome.json["rebalanced"]
    assert (outcome.status, rebalanced["least_support"], rebalanced["upper_bound"]) == (0, "0", "0")
    assert (told["ours"], list(told["omitted"])) == (None, ["our solution"])
    assert "Left out" in (tmp_path / "page").read_text()
