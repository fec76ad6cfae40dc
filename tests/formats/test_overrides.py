import json

import pytest

from tests.formats.samples import address, contents, election_json, every_saving, loaded, refusal, saved
from worker.formats import apply_overrides, read_overrides

BALLOTS = [("n1", 30, ["A", "Chilled"]), ("n2", 10, ["B"]), ("n3", 20, ["A", "B"])]


def changed(folder, overrides, candidates="AB", ballots=BALLOTS, save=str.encode, **config):
    snapshot = loaded(folder, election_json(candidates, ballots, config=config))
    path = saved(folder, save(json.dumps(overrides, indent=1, ensure_ascii=False)), "overrides.json")
    return apply_overrides(snapshot, read_overrides(path, snapshot))


@every_saving
def test_every_kind_of_change(tmp_path, save):
    overrides = {
        "voters_include": [["n2", "5", ["Zoë"]], ["n9", 9, ["B", "B"]]],
        "Voters_Exclude": ["n3", "n9"],
        "candidates_include": ["Zoë", ["n1", 7]],
        "candidates_exclude": ["A"],
    }
    expected = ("B", "Zoë", "n1"), [("n1", 7, ["n1"]), ("n2", 5, ["Zoë"]), ("n9", 9, ["B"])]
    assert contents(changed(tmp_path, overrides, save=save)) == expected


def test_an_added_candidate_gets_the_votes_that_it_still_had(tmp_path):
    assert changed(tmp_path, {"candidates_include": ["Chilled"]}).election.ballot(0) == [0, 2]


def test_bilinearlabs_keys_prefixes_and_tokens(tmp_path):
    overrides = {"candidates_remove": [address(1, 2)], "voters": [["n", "1.5 DOT", [address(2, 42)]]]}
    result = changed(tmp_path, overrides, [address(1, 0), address(2, 0)], [])
    assert contents(result) == ((address(2, 0),), [("n", 15 * 10**9, [address(2, 0)])])


def test_a_full_snapshot_loses_its_smallest_voter_and_never_its_largest(tmp_path):
    result = changed(tmp_path, {"candidates_include": [["C", 15]]}, voter_limit=3)
    assert result.election.voters == ("n1", "n3", "C")
    assert result.warnings == ("a snapshot holds 3 voters: 1 with the least stake left out",)


def test_changes_that_do_nothing_are_pointed_out(tmp_path):
    result = changed(tmp_path, {"candidates_exclude": ["a"], "voters_include": [["n1", 1, ["b"]]]})
    assert "'a' is excluded, but is not a candidate" in result.warnings[0]
    assert "'b' is not a candidate" in result.warnings[1]


@pytest.mark.parametrize(
    ("overrides", "complaint"),
    [
        ({"candidate_include": []}, "line 2 (candidate_include): unknown key"),
        ({"candidates_include": ["C", "D"]}, "4 candidates, and a snapshot holds 3"),
        ({"candidates_include": [["C"]]}, "expected an address, or [address, self_stake]"),
        ({"candidates_include": [["C", 1.5]]}, "line 5 (candidates_include[0][1]): stake '1.5'"),
        ({"voters_include": [["n", 1, ["A", "B", "C"]]]}, "3 targets, and the chain allows 2"),
        ({"voters_include": [["n", 1, []], ["n", 2, []]]}, "voter 'n' is listed twice"),
        ({"voters_include": ["n"]}, "expected [address, stake, [targets]]"),
        ([], "expected an object"),
    ],
)
def test_a_fault_is_refused_with_the_cause(tmp_path, overrides, complaint):
    assert complaint in refusal(lambda: changed(tmp_path, overrides, candidate_limit=3, max_nominations=2))
