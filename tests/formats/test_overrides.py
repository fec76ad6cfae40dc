import json

import pytest

from tests.formats.samples import address, contents, election_json, every_saving, loaded, refusal, saved
from worker.formats import apply_overrides, overrides_document, parse_overrides, read_overrides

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
    assert "'a' is excluded, but is not a candidate" in result.warnings[-2]
    assert "'b' is not a candidate" in result.warnings[-1]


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
        ({"candidates": ["C"], "candidates_exclude": ["C"]}, "opposite orders"),
        ({"voters_include": [["n", 1, []]], "voters_remove": ["n"]}, "opposite orders"),
        ({"voters_mutate": [{"who": "n1", "votes": [], "stake": 1}]}, "the keys are who and votes"),
        ({"voters_mutate": [{"who": "n1", "votes": ["A", "B", "C"]}]}, "3 targets"),
        ([], "expected an object"),
    ],
)
def test_a_fault_is_refused_with_the_cause(tmp_path, overrides, complaint):
    assert complaint in refusal(lambda: changed(tmp_path, overrides, candidate_limit=3, max_nominations=2))


def test_the_offline_tools_add_and_then_remove_and_the_miner_does_the_opposite(tmp_path):
    ballot, before = ["z", 5000, ["Z"]], contents(changed(tmp_path, {}))
    added = {"candidates": ["Z"], "voters": [ballot]}
    result = changed(tmp_path, added | {"candidates_remove": ["Z"], "voters_remove": ["z"]})
    assert contents(result) == before
    assert [warning.split()[:2] for warning in result.warnings] == [["candidate", "'Z'"], ["voter", "'z'"]]
    included = {"candidates_include": ["Z"], "voters_include": [ballot]}
    result = changed(tmp_path, included | {"candidates_exclude": ["Z"], "voters_exclude": ["z"]})
    assert contents(result) == (("A", "B", "Z"), [*before[1], tuple(ballot)])


def test_an_account_of_the_election_that_is_added_and_removed_is_gone(tmp_path):
    added = {"candidates": ["A"], "voters": [["n1", 1, ["B"]]]}
    result = changed(tmp_path, added | {"candidates_remove": ["A"], "voters_remove": ["n1"]})
    assert contents(result) == (("B",), [("n2", 10, ["B"]), ("n3", 20, ["B"])])


def test_changed_votes_keep_their_stake(tmp_path):
    changes = [{"who": who, "votes": ["B"]} for who in ("n1", "n3", "new", "nobody")]
    result = changed(
        tmp_path, {"voters": [["new", 7, ["A"]]], "voters_mutate": changes, "voters_remove": ["n3"]}
    )
    assert contents(result)[1] == [("n1", 30, ["B"]), ("n2", 10, ["B"]), ("new", 7, ["B"])]
    assert "'nobody' is not a voter" in result.warnings[0]


@pytest.mark.parametrize(
    ("overrides", "named"),
    [
        ({"voters_include": [["new", 10, ["A"]]]}, "the included voter 'new'"),
        ({"candidates_include": [["C", 9]]}, "the self-stake of 'C'"),
        ({"voters": [["n1", 1, ["A"]], ["new", 50, ["A"]]]}, "the included voter 'n1'"),
    ],
)
def test_an_override_that_the_voter_limit_drops_is_named(tmp_path, overrides, named):
    warnings = changed(tmp_path, overrides, voter_limit=3).warnings
    assert warnings[1] == f"{named} is left out: a full snapshot needs more than 10"


REAL, HEX = address(7), "0x" + bytes(range(32)).hex()
TYPOS = {
    "its checksum is wrong": [
        REAL[:-1] + "z",
        REAL[:20] + REAL[21:],
        REAL + "a",
        REAL[1] + REAL[0] + REAL[2:],
    ],
    "SS58 has no": [REAL[:20] + "0" + REAL[21:], REAL[:20] + "\u0410" + REAL[21:]],
    "cut short, or has other text": [REAL[:30], f"{REAL} # ours", f"{REAL[:20]} {REAL[20:]}"],
    "63 hex digits": [HEX[:-1]],
    "'O' is no hex digit": [HEX[:-1] + "O"],
    "lacks 0x": [HEX[2:]],
}


@pytest.mark.parametrize(("cause", "typo"), [(cause, typo) for cause in TYPOS for typo in TYPOS[cause]])
def test_a_mistyped_address_is_refused_with_the_one_that_was_meant(tmp_path, cause, typo):
    for overrides in (
        {"candidates_include": [[typo, 5000]]},
        {"candidates_remove": [typo]},
        {"voters_include": [["n", 1, [typo]]]},
    ):
        message = refusal(changed, tmp_path, overrides, [REAL, HEX], [])
        assert cause in message
        assert f"was '{HEX if '0203' in typo else REAL}' meant?" in message


def test_a_new_account_is_held_against_what_an_address_looks_like(tmp_path):
    def adding(account, candidates="AB"):
        return changed(tmp_path, {"candidates_include": [[account, 5]]}, candidates)

    assert "checksum" in refusal(adding, "5GQF3HjdcgPJr4kXvbXSF8fHSZCQzPc2XQdBt4KZ4CUDRaaz")
    assert "shortened" in refusal(adding, "5GQF3H…DRaaz")
    assert "not an address" in refusal(adding, REAL.lower(), [REAL])
    assert "has 20 bytes" in refusal(adding, "0x" + "ab" * 20, [REAL])
    assert "was 'A' meant?" in adding("a").warnings[0]
    assert f"was '{HEX}' meant?" in adding(HEX[:-1] + "0", [HEX]).warnings[0]
    assert adding(address(8), [REAL]).warnings == adding("Ours", [REAL]).warnings == ()


def test_overrides_are_written_as_the_miners_file_and_read_back(tmp_path):
    snapshot = loaded(tmp_path, election_json("AB", BALLOTS, config={"planck_per_vote": 10}))
    document = {"candidates_include": ["C", ["D", "50"]], "voters_exclude": ["n2"]}
    overrides = parse_overrides(
        json.dumps(document | {"voters_mutate": [{"who": "n1", "votes": ["C"]}]}), snapshot
    )
    written = overrides_document(overrides, snapshot.token)
    assert written == document | {"candidates_exclude": [], "voters_include": [["n1", "30", ["C"]]]}
    assert parse_overrides(json.dumps(written), snapshot) == overrides
