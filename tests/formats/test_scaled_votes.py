"""On a chain that scales votes, an election counts votes and every file holds planck."""

import json

from tests.formats.samples import election_json, loaded, refusal, saved
from worker.cli.inputs import adopt
from worker.formats import (
    Snapshot,
    Token,
    apply_overrides,
    prediction_documents,
    read_overrides,
    read_snapshot,
    read_solution,
    solution_text,
    write_snapshot,
)
from worker.model import Election, Solution

TOK = Token("TOK", 18, planck_per_vote=1000)
VOTES = 500 * 10**15
SNAPSHOT = Snapshot(Election.from_ballots("AB", [("n", VOTES, "AB")]), TOK)


def test_votes_are_shown_in_tokens():
    assert TOK.show(VOTES) == TOK.exact(VOTES) == "500 TOK"
    assert adopt(SNAPSHOT, "X:17").token.show(VOTES) == "5,000 X"


def test_a_snapshot_file_holds_planck_and_gives_the_same_votes(tmp_path):
    write_snapshot(path := tmp_path / "snapshot.json", SNAPSHOT)
    assert json.loads(path.read_text())["nominators"][0]["stake"] == str(500 * 10**18)
    read = read_snapshot(path)
    assert (read.token, read.election.stakes.tolist()) == (TOK, [VOTES])


def test_stakes_are_rounded_down_to_votes_as_the_chain_does(tmp_path):
    ballots = [("n", 1999, ["Ann"])]
    snapshot = loaded(tmp_path, election_json(ballots=ballots, config={"planck_per_vote": 1000}))
    assert (snapshot.election.stakes.tolist(), snapshot.token.show(1)) == ([1], "1,000")
    assert "above 0" in refusal(loaded, tmp_path, election_json(config={"planck_per_vote": 0}))


def test_overrides_are_in_planck_or_tokens(tmp_path):
    text = json.dumps({"voters_include": [["a", "500 TOK", ["A"]], ["b", 500 * 10**18, ["A"]]]})
    changed = apply_overrides(SNAPSHOT, read_overrides(saved(tmp_path, text), SNAPSHOT))
    assert changed.election.stakes.tolist() == [VOTES] * 3


def test_solutions_and_predictions_hold_planck(tmp_path):
    solution = Solution((0, 1), (VOTES * 10 - 5, 5), {0: {0: VOTES * 10 - 5, 1: 5}}, decimals=1)
    text = solution_text(SNAPSHOT.election, solution, TOK.planck_per_vote)
    assert json.loads(text)["winners"][1]["support"] == "500"
    assert read_solution(saved(tmp_path, text), SNAPSHOT.election) == solution
    assert "not an exact" in refusal(
        read_solution, saved(tmp_path, text.replace('"1000"', '"7"')), SNAPSHOT.election
    )
    validators = prediction_documents(SNAPSHOT, solution)["validators_prediction.json"]
    assert validators["results"][0]["total_stake"] == "500 TOK"
