import json
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.samples import (
    BALLOTS,
    CANDIDATES,
    address,
    contents,
    election_json,
    every_saving,
    loaded,
    refusal,
)
from worker.formats import Snapshot, Token, documents, read_snapshot, register, stray_votes, write_snapshot
from worker.model import Election


@every_saving
def test_the_election_is_the_same_however_it_was_saved(tmp_path, save):
    assert contents(loaded(tmp_path, save(election_json()))) == (CANDIDATES, BALLOTS)


def test_the_staking_miners_reply_with_its_wrapper(tmp_path):
    config = {"block_number": 12, "round": 4, "data_source": "staking"}
    ballots = [(address(9, 2), "1000", [address(1, 2)])]
    read = loaded(tmp_path, f'{{"result": {election_json([address(1, 2)], ballots, config=config)}}}')
    assert (read.block_number, read.round, read.data_source, read.token) == (
        12,
        4,
        "Staking",
        Token("KSM", 12),
    )
    assert (read.election.total_stake, read.warnings) == (1000, ())


def test_keys_may_be_in_any_case(tmp_path):
    text = election_json().replace("validators", "Validators").replace("stake", "STAKE")
    assert contents(loaded(tmp_path, text)) == (CANDIDATES, BALLOTS)


def test_bilinearlabs_amounts_are_read_in_planck_with_a_warning(tmp_path):
    stakes = "1.5 DOT", "0.30000000000000004 DOT", "1.234 DOT"
    document = {
        "validators": [{"stash": "A", "commission": 0.05, "blocked": False}],
        "nominators": [{"stash": f"n{n}", "stake": s, "nominations": ["A"]} for n, s in enumerate(stakes)],
        "config": {"desired_validators": 1, "max_nominations": 16, "min_nominator_bond": 0},
    }
    read = loaded(tmp_path, json.dumps(document))
    assert read.election.stakes.tolist() == [15 * 10**9, 3 * 10**9, 1234 * 10**7]
    assert (read.token, read.seats, read.vote_limit) == (Token("DOT", 10), 1, 16)
    assert "rounds its amounts" in read.warnings[0]


def test_one_account_in_two_prefixes_is_one_account(tmp_path):
    ballots = [(address(1, 2), 5, [address(1, 42), "0x" + "01" * 32])]
    own = address(1, 0)
    assert contents(loaded(tmp_path, election_json([own], ballots))) == ((own,), [(own, 5, [own])])
    twice = election_json([own], [*ballots, (address(1, 42), 6, [])])
    assert f"line 3 (nominators[1]): voter '{address(1)}' is listed twice, first as '{own}' on line 2" in (
        refusal(loaded, tmp_path, twice)
    )


def test_what_we_write_is_read_back_whole(tmp_path):
    election = loaded(tmp_path, election_json()).election
    written = Snapshot(election, Token("AZERO", 12), 2, 100, 0, "Staking", 50, 10, 16, {"n2": ["Gone"]})
    write_snapshot(tmp_path / "out.json.gz", written)
    read = read_snapshot(tmp_path / "out.json.gz")
    assert contents(read) == (CANDIDATES, BALLOTS)
    assert vars(read) | {"election": election} == vars(written)


def test_a_guessed_code_page_and_exponents_are_not_taken_silently(tmp_path):
    assert "Windows-1252" in loaded(tmp_path, election_json().encode("cp1252")).warnings[0]
    assert "exponent" in loaded(tmp_path, election_json().replace("5000000000000", "5e12")).warnings[0]
    message = refusal(loaded, tmp_path, election_json().replace("n2", "Борис").encode("cp1251", "ignore"))
    assert "line 3" in message
    assert "save the file as UTF-8" in message


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"n2"', '"n1"', "line 3 (nominators[1]): voter 'n1' is listed twice, first on line 2"),
        (
            '["Ann", "Bob", "Zoë"]',
            '["Ann", "Ann"]',
            "line 1 (validators[1]): candidate 'Ann' is listed twice",
        ),
        ("2500", "1.23457e15", "line 3 (nominators[1]): stake '1.23457e15': may have lost digits"),
        ("2500", '"1 DOT"', "line 3 (nominators[1]): stake '1 DOT': some stakes name their unit"),
        ("2500", "true", "line 3 (nominators[1].stake): expected a string or a number, found true"),
        ("2500", '2500, "stake": 1', "line 3 (nominators[1]): 'stake' is listed twice"),
        ("2500", '2500, "Stake": 1', "line 3 (nominators[1]): 'Stake' is listed twice"),
        ('"stake": 2500, ', "", "line 3 (nominators[1]): the key 'stake' is missing"),
        ('["Bob"]', '"Bob"', "line 3 (nominators[1].targets): expected a list in [ ], found 'Bob'"),
        ('["Bob"]', '["Bob", null]', "line 3 (nominators[1].targets[1]): expected a string"),
        ('"n2"', '" "', "line 3 (nominators[1]): an account is empty"),
        ("\n]}", ",\n]}", "remove the comma after the last item"),
        ("\n]}", "", "the file ends too early"),
        ('{"validators"', '{"format": 2, "validators"', "format 2 is unknown"),
        ('"nominators"', '"winners"', "this is a solution, not an election"),
        ("2500", "[" * 62 + "]" * 62, "limit of 64 levels of nesting"),
        ("2500", "[" * 100_000, "limit of 64 levels of nesting"),
        ('"n2"', f'"{"n" * 1001}"', "limit of 1,000 characters"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_is_refused_with_its_line_and_cause(tmp_path, old, new, complaint):
    assert complaint in refusal(loaded, tmp_path, election_json().replace(old, new))


def test_brackets_in_names_are_not_nesting(tmp_path):
    name = '\\"' + "[{" * 100 + "\\"
    assert loaded(tmp_path, election_json([name], [("n", 1, [name])])).election.candidates == (name,)


@pytest.mark.parametrize(
    ("module", "limit", "things"),
    [
        (register, "MAX_VOTERS", "voters"),
        (register, "MAX_CANDIDATES", "candidates"),
        (register, "MAX_VOTES", "votes"),
        (documents, "MAX_VALUES", "values"),
        (documents, "MAX_CONTAINERS", "lists and objects"),
    ],
)
def test_each_limit_is_enforced(tmp_path, monkeypatch, module, limit, things):
    monkeypatch.setattr(module, limit, 2)
    assert f"more than the limit of 2 {things}" in refusal(loaded, tmp_path, election_json())


@given(st.lists(st.lists(st.sampled_from("ABCXY"), max_size=6), max_size=6), st.integers(1, 9))
def test_votes_are_numbered_as_in_any_election_whatever_the_size_of_the_parts(tmp_path, votes, part):
    ballots = [(f"n{number}", number, targets) for number, targets in enumerate(votes)]
    with patch.object(register, "_VOTES_AT_ONCE", part):
        read = loaded(tmp_path, election_json("CAB", ballots))
    assert contents(read) == contents(Snapshot(Election.from_ballots("CAB", ballots)))
    assert read.stray_votes == stray_votes("CAB", ballots)
