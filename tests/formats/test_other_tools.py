"""The elections and results of the other offline election tools, in the shapes that they write."""

import json

import pytest

from tests.formats.samples import address, contents, election_json, loaded, refusal, saved
from worker.formats import MisfitError, Snapshot, Token, read_committee, read_snapshot, write_snapshot
from worker.model import Election

QA_DAO = {
    "candidates": [{"account_id": "A", "stake": 10}, {"account_id": "B", "stake": 10}],
    "nominators": [
        {"account_id": "n1", "stake": 300, "targets": ["A"]},
        {"account_id": "n2", "stake": 100, "targets": ["B"], "metadata": {}},
    ],
    "metadata": {"block_number": 12, "chain": "polkadot"},
}
ELECTION = Election.from_ballots(["A", "B", "7", address(1)], [])
BILINEARLABS = {
    "run_parameters": {"desired_validators": 1},
    "active_validators": [{"stash": "B", "total_stake": "3 DOT", "nominations": [{"nominator": "n1"}]}],
}
MINER = {
    "run_parameters": {},
    "validators": {"results": [{"account": "B"}]},
    "nominators": {"nominators": []},
}


@pytest.mark.parametrize("document", [QA_DAO, {"election_data": QA_DAO}, {"input": QA_DAO}])
def test_qa_daos_election_does_not_count_the_candidates_stakes(tmp_path, document):
    read = loaded(tmp_path, json.dumps(document))
    assert contents(read) == (("A", "B"), [("n1", 300, ["A"]), ("n2", 100, ["B"])])
    assert read.block_number == 12
    assert "own stakes are not counted" in read.warnings[0]


def test_wentelteefjes_snapshot_has_pages_and_accounts_as_bytes(tmp_path):
    a, b, n = ([byte] * 32 for byte in (10, 11, 255))
    pages = [[{"who": n, "weight": 5, "targets": [b, a]}], [], [{"who": a, "weight": 9, "targets": [a]}]]
    text = json.dumps(
        {"at": n, "round": 4, "desired_targets": 2, "all_targets": [a, b], "voter_pages": pages}
    )
    read, (a, b, n) = loaded(tmp_path, text), ("0x" + byte * 32 for byte in ("0a", "0b", "ff"))
    assert contents(read) == ((a, b), [(n, 5, [a, b]), (a, 9, [a])])
    assert (read.seats, read.round) == (2, 4)
    assert "voter_pages[0][0].who): expected an account" in refusal(
        loaded, tmp_path, text.replace("255", "256")
    )


@pytest.mark.parametrize(
    "text",
    [
        *map(json.dumps, [BILINEARLABS, {"result": BILINEARLABS}, {"result": MINER}]),
        '{"selected_validators": [{"account_id": "B", "rank": 1}], "stake_distribution": []}',
        '[{"validator": "B", "support": 5}]',
        '"","x"\n"1","B"\n',
        '"x"\n"B"\n',
        ",0\n7,B\n",
    ],
)
def test_a_result_gives_its_winners(tmp_path, text):
    assert read_committee(saved(tmp_path, text), ELECTION) == (1,)


@pytest.mark.parametrize("result", [BILINEARLABS, {"result": MINER}])
def test_a_result_is_not_taken_for_an_election(tmp_path, result):
    assert "this is a solution" in refusal(loaded, tmp_path, json.dumps(result))


def test_a_mistyped_winner_is_named_with_the_one_that_was_meant(tmp_path):
    with pytest.raises(MisfitError, match=f"checksum is wrong; was '{address(1)}' meant"):
        read_committee(saved(tmp_path, address(1)[:-1] + "z"), ELECTION)


def test_a_vote_that_just_misses_a_candidate_is_pointed_out(tmp_path):
    [warning] = loaded(tmp_path, election_json(ballots=[("n", 1, ["ann"])])).warnings
    assert "line 2 (nominators[0]): 'ann' is not a candidate; was 'Ann' meant?" in warning
    text = election_json([address(1)], [("n", 1, [address(1)[:-1]])])
    assert f"was '{address(1)}' meant?" in refusal(loaded, tmp_path, text)


@pytest.mark.parametrize(
    ("config", "shown", "warnings"),
    [
        ({"token_symbol": "DOT"}, "1 DOT", 0),
        ({"tokenSymbol": "ksm", "token_decimals": None}, "0.0100 KSM", 0),
        ({"token_symbol": "DOT", "token_decimals": 12}, "0.0100 DOT", 0),
        ({"token_symbol": "CAPS"}, "10,000,000,000", 1),
    ],
)
def test_a_symbol_never_stands_beside_planck(tmp_path, config, shown, warnings):
    read = loaded(tmp_path, election_json(config=config))
    assert (read.token.show(10**10), len(read.warnings)) == (shown, warnings)


def test_decimals_can_come_from_the_user_and_may_be_zero(tmp_path):
    path = saved(tmp_path, election_json(config={"token_symbol": "CAPS"}))
    read = read_snapshot(path, Token("CAPS", 18))
    assert (read.token, read.warnings) == (Token("CAPS", 18), ())
    write_snapshot(path, Snapshot(ELECTION, Token("DOT", 0)))
    assert read_snapshot(path).token == Token("DOT", 0)
