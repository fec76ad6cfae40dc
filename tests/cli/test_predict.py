import json

import pytest

from tests.cli.running import run
from tests.cli.samples import BALLOTS, election_file, facts, generated_file
from tests.devnet.driver import Driver, served, small_spec
from tests.formats.samples import election_json, saved
from worker.errors import WorkerError
from worker.formats import Token, account_key, read_election, ss58_encode
from worker.formats.amounts import parse_stake


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def predictions(folder):
    names = "validators_prediction.json", "nominators_prediction.json"
    return [json.loads((folder / name).read_text()) for name in names]


def test_the_two_files_have_the_staking_miners_shape(tmp_path):
    config = {
        "token_symbol": "DOT",
        "token_decimals": 2,
        "round": 4,
        "block_number": 9,
        "data_source": "Staking",
    }
    overrides = saved(
        tmp_path, '{"candidates_include": [["A", 1]], "voters_include": [["n5", 2, ["B", "C", "D"]]]}'
    )
    arguments = election_file(tmp_path, **config), "--overrides", overrides, "--do-reduce"
    assert run("predict", *arguments, "--desired-validators", 3).status == 0
    validators, nominators = predictions(tmp_path / "results")

    assert validators["metadata"].pop("timestamp").isdigit()
    assert validators["metadata"] == {
        "desired_validators": 3,
        "round": 4,
        "block_number": 9,
        "solution_score": {"minimal_stake": 409, "sum_stake": 1411, "sum_stake_squared": 2 * 501**2 + 409**2},
        "data_source": "staking",
    }
    assert {entry["account"]: entry for entry in validators["results"]}["A"] == {
        "account": "A",
        "total_stake": "5.01 DOT",
        "self_stake": "0.01 DOT",
        "nominator_count": 1,
        "nominators": [{"address": "n1", "allocated_stake": "5 DOT"}],
    }
    assert [entry["address"] for entry in nominators["nominators"]] == ["n1", "n2", "n3", "n4", "n5"]
    assert nominators["nominators"][-1] == {
        "address": "n5",
        "stake": "0.02 DOT",
        "active_validators": [{"validator": "C", "allocated_stake": "0.02 DOT"}],
        "inactive_validators": ["B"],
        "waiting_validators": ["D"],
    }


@pytest.mark.parametrize("algorithm", ["SeqPhragmen", "phrag-mms"])
def test_whole_amounts_add_up_to_each_stake(tmp_path, algorithm):
    run("predict", election_file(tmp_path), "--seats", 2, "--algorithm", algorithm, "--output-dir", "a/b")
    first = predictions(tmp_path / "a/b")[1]["nominators"][0]
    assert sum(parse_stake(edge["allocated_stake"], Token())[0] for edge in first["active_validators"]) == 900


def test_an_elected_validator_learns_its_support_and_margin(tmp_path):
    shown = facts(run("predict", election_file(tmp_path), "--seats", 3, "--validator", "C").out)
    assert (shown["Elected"], shown["Support"], shown["Rank"]) == ("yes", "407", "3 of 4, for 3 seats")
    assert shown["Margin"].startswith("the best waiting score is 86.")


def test_an_uncertified_prediction_says_that_this_is_normal(tmp_path):
    predict = "predict", generated_file(tmp_path), "--seats", 10
    note = facts(run(*predict, "--balancing-iterations", 0).out)["Note"]
    assert note == "this is normal for seq-phragmen; --algorithm phragmms is certified"
    assert "Note" not in facts(run(*predict, "--algorithm", "phragmms").out)


def test_the_needed_stake_is_grouped_in_thousands(tmp_path):
    path = saved(tmp_path, election_json("AB", [("n", 2500, ["A"]), ("B", 1, ["B"])]))
    assert facts(run("predict", path, "--seats", 1, "--validator", "B").out)["Needs"].startswith("2,500 more")


def test_the_extra_self_stake_is_the_least_that_elects(tmp_path):
    told = run("predict", election_file(tmp_path), "--seats", 3, "--validator", "D", "--json").json[
        "validator"
    ]
    assert (told["elected"], told["self_stake"], told["extra_self_stake"]) == (False, "50", "351")


@pytest.mark.parametrize("algorithm", ["seq-phragmen", "phragmms"])
def test_the_extra_self_stake_works_as_an_override(tmp_path, algorithm):
    path = generated_file(tmp_path, 60, 12)
    predict = "predict", path, "--seats", 4, "--algorithm", algorithm, "--json"
    winners = {winner["account"] for winner in run(*predict).json["winners"]}
    waiting = next(account for account in read_election(path).candidates if account not in winners)
    predict += "--validator", ss58_encode(account_key(waiting), 2)
    told = run(*predict).json["validator"]
    for share, elected in (1000, True), (999, False):
        stake = int(told["self_stake"]) + int(told["extra_self_stake"]) * share // 1000
        overrides = saved(tmp_path, json.dumps({"candidates_include": [[waiting, stake]]}))
        assert run(*predict, "--overrides", overrides).json["validator"]["elected"] is elected


def test_a_self_vote_must_also_make_it_into_a_full_snapshot(tmp_path):
    voters = [{"account": account, "stake": 100, "targets": [target]} for account, target in ("mA", "nB")]
    document = {"validators": ["A", "B", "C"], "nominators": voters, "config": {"voter_limit": 2}}
    told = run("predict", saved(tmp_path, json.dumps(document)), "--seats", 2, "--validator", "C", "--json")
    assert told.json["validator"]["extra_self_stake"] == "101"


def test_no_self_stake_helps_if_it_leaves_too_few_candidates_with_a_vote(tmp_path):
    path = saved(tmp_path, election_json("ABC", [("C", 100, ["A", "B"])]))
    assert facts(run("predict", path, "--seats", 2, "--validator", "C").out)["Needs"] == "no amount is enough"


@pytest.mark.parametrize("pallet", ["multi-block", "multi-phase", "verified"])
def test_a_node_gives_the_election_the_seats_and_the_token(tmp_path, pallet):
    driver = Driver(small_spec(pallet))
    driver.build_until("Signed")
    with served(driver.chain) as uri:
        told = run("--uri", uri, "predict", "--block-number", driver.chain.head.number, "--json").json
    validators, _ = predictions(tmp_path / "results")
    assert (told["election"]["voters"], len(validators["results"])) == (40, 4)
    assert validators["metadata"]["block_number"] == driver.chain.head.number
    assert validators["results"][0]["total_stake"].endswith(" " + told["election"]["token"]["symbol"])


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ([], "--desired-validators is needed"),
        (["--seats", 2, "--algorithm", "best"], "is not one of"),
        (["--seats", 2, "--validator", "X"], "'X' is not a candidate; --overrides"),
        (["--seats", 2, "--validator", "d"], "'d' is not a candidate (did you mean 'D'?)"),
        (["--seats", 2, "--nominator", "N1"], "neither a voter nor an address (did you mean 'n1'?)"),
        (["--seats", 2, "--block-number", 1], "for a node"),
        (["--seats", 2, "--output-dir", "election.json"], "cannot be made a folder"),
    ],
)
def test_bad_input_leaves_nothing_behind(tmp_path, options, complaint):
    outcome = run("predict", path := election_file(tmp_path), *options)
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [path])
    assert complaint in outcome.error


def test_predict_and_solve_elect_the_same_committee_from_the_same_steps_and_seed(tmp_path):
    options = generated_file(tmp_path), "--seats", 12, "--steps", 30, "--seed", 7, "--json"
    predicted, solved = run("predict", *options).json, run("solve", *options).json
    assert (predicted["winners"], predicted["rule"]) == (solved["winners"], "phragmms, improved")
    assert "outlook" in predicted
    assert "outlook" not in run("predict", *options[:3], "--json").json


def test_each_validator_gets_its_answer_with_progress(tmp_path):
    predict = "predict", election_file(tmp_path), "--seats", 3, "--validator", "C", "--validator", "D"
    outcome = run(*predict, "--validator", "C", "--json")
    answers = outcome.json["validators"]
    assert [(each["account"], each["status"], each["proof"]) for each in answers] == [
        ("C", "safe", None),
        ("D", "out", "out"),
    ]
    assert (outcome.json["validator"], answers[0]["safe_extra_self_stake"]) == (answers[0], None)
    assert "Searching, 4 of 4" in outcome.err
    assert facts(run(*predict).out)["Proven"].startswith("it is in no committee as good")


def test_the_outlook_lists_who_is_not_out(tmp_path):
    shown = facts(run("predict", election_file(tmp_path), "--seats", 2, "--outlook").out)
    assert (shown["Safe"][:2], "D" in shown) == ("2:", False)
    assert shown["A"].split(None, 1) == ["safe", "Phragmén yes, Phragmms yes, searches 4 of 4"]


def test_a_nominator_sees_where_its_stake_goes_and_why_it_is_idle(tmp_path):
    extra = [("empty", 0, ["A"]), ("mute", 5, []), ("late", 6, ["X"]), ("small", 1, ["A", "B"])]
    path = saved(tmp_path, election_json("ABCD", [*BALLOTS, *extra], config={"voter_limit": 9}))
    stranger = ss58_encode(bytes(32), 0)
    asked = [
        word for name in ("n1", "n3", "empty", "mute", "late", stranger) for word in ("--nominator", name)
    ]
    told = run("predict", path, "--seats", 2, *asked, "--json").json["nominators"]
    assert [(each["idle"], each["idle_because"]) for each in told] == [
        ("0", None),
        ("400", "none_elected"),
        ("0", "no_stake"),
        ("5", "no_targets"),
        ("6", "no_candidates"),
        ("0", "not_in_snapshot"),
    ]
    written = predictions(tmp_path / "results")[1]["nominators"][0]["active_validators"]
    assert [(vote["validator"], vote["stake"]) for vote in told[0]["votes"]] == [
        tuple(w.values()) for w in written
    ]

    def shown(name):
        return run("predict", path, "--seats", 2, "--nominator", name).out

    assert "is elected, but others need the stake more" in shown("small")
    assert "which is full with 9 voters" in facts(shown(stranger))["Idle"]


def test_a_what_if_is_recorded_in_the_terminal_and_both_files(tmp_path):
    overrides = saved(
        tmp_path, '{"candidates_exclude": ["A"], "voters_include": [["tiny", 1, ["B"]]]}', "if.json"
    )
    predict = "predict", election_file(tmp_path, voter_limit=5), "--seats", 2
    shown = facts(run(*predict, "--overrides", overrides, "--nominator", "tiny").out)
    assert (shown["Enters"], shown["Leaves"], shown["Voter included"]) == ("C", "A", "tiny, with 1 for B")
    assert ("left out" in shown["Side effect"], "not in the snapshot" in shown["Idle"]) == (True, True)
    validators, nominators = predictions(tmp_path / "results")
    assert validators["overrides"]["candidates_exclude"] == ["A"]
    assert nominators["overrides"] == validators["overrides"]
    run(*predict)
    validators, nominators = predictions(tmp_path / "results")
    assert (list(validators), list(nominators)) == (["metadata", "results"], ["nominators"])


def test_scaled_votes_are_planck_in_json_and_tokens_on_the_terminal_and_the_page(tmp_path):
    config = {"token_symbol": "TOK", "token_decimals": 6, "planck_per_vote": 1000}
    path = saved(tmp_path, election_json("AB", [("A", 5 * 10**8, ["A"]), ("B", 10**8, ["B"])], config=config))
    predict = "predict", path, "--seats", 1, "--validator", "B", "--nominator", "A"
    told = run(*predict, "--json").json
    amounts = (
        told["least_support"],
        told["upper_bound"],
        told["winners"][0]["support"],
        told["outlook"]["reached"],
    )
    assert {*amounts, told["nominators"][0]["stake"], told["attack"]["costs"][0]} == {"500000000"}
    assert (told["validator"]["self_stake"], told["score"]["minimal_stake"]) == ("100000000", "500000")
    shown = facts(run(*predict, "--html", "page").out)
    assert (shown["Least support"], shown["One vote"]) == ("500 TOK", "1,000 planck")
    assert "half: 500<" in (tmp_path / "page").read_text()


def test_the_prediction_stands_if_the_outlook_fails(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise WorkerError("no luck")

    monkeypatch.setattr("worker.election.improve", fail)
    told = run("predict", election_file(tmp_path), "--seats", 2, "--outlook", "--json").json
    assert (len(told["winners"]), told["omitted"]) == (2, {"the outlook": "no luck"})
