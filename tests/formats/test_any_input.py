"""Whatever a file holds, it is read or it is refused in one line: no other exception gets out."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.samples import CSV, SAVINGS, address, contents, election_json, loaded, saved
from tests.formats.test_preflib import CAT, DAT
from tests.formats.test_solutions import ELECTION, TEXT
from worker.errors import WorkerError
from worker.formats import (
    Snapshot,
    apply_overrides,
    read_committee,
    read_overrides,
    read_snapshot,
    write_snapshot,
)
from worker.model import Solution
from worker.verifier import verify

OVERRIDES = (
    '{"candidates_include": ["C", ["D", 5]], "voters_include": [["n", 1, ["C"]]], "voters_exclude": ["n1"]}'
)
CONFIG = {
    "round": 1,
    "token_symbol": "DOT",
    "token_decimals": 10,
    "desired_validators": 2,
    "data_source": "x",
}
WORDS = [
    *",;:|\t\n\r\"'\\[]{}#-.e0 \0²٣é\ufeff\u2028",
    "",
    "null",
    "1e999",
    "9" * 5000,
    "\\ud800",
    " DOT",
    address(1),
]

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.sampled_from(WORDS),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


@st.composite
def spliced(draw, text):
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(st.sampled_from(WORDS)) + text[at + draw(st.integers(0, 6)) :]
    return text.encode()


@st.composite
def grafted(draw, value):
    """The same JSON with one part replaced."""
    if not value or not isinstance(value, dict | list) or draw(st.integers(0, 5)) == 5:
        return draw(VALUES)
    key = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    copy = value.copy()
    copy[key] = draw(grafted(value[key]))
    return copy


@st.composite
def corrupted(draw, text):
    data = draw(st.sampled_from(list(SAVINGS.values())))(text)
    at = draw(st.integers(0, len(data)))
    return data[:at] + draw(st.binary(max_size=4)) + data[at + draw(st.sampled_from([0, 1, 4, len(data)])) :]


def damaged(text):
    forms = spliced(text) | corrupted(text) | st.binary(max_size=30)
    if text.startswith("{"):
        forms |= grafted(json.loads(text)).map(lambda value: json.dumps(value).encode())
    return forms


def use_election(path):
    snapshot = read_snapshot(path)
    write_snapshot(path, snapshot)
    assert contents(read_snapshot(path)) == contents(snapshot)


def use_committee(path):
    committee = read_committee(path, ELECTION)
    assert verify(ELECTION, committee) if isinstance(committee, Solution) else max(committee) < 3


def use_overrides(path):
    snapshot = Snapshot(ELECTION, voter_limit=4)
    assert len(apply_overrides(snapshot, read_overrides(path, snapshot)).election.voters) <= 4


CASES = {
    "e.json": (election_json(config=CONFIG), use_election),
    "e.csv": (CSV, use_election),
    "e.dat": (DAT, use_election),
    "f.cat": (CAT, use_election),
    "solution": (TEXT, use_committee),
    "winners": ("Account,Support\nAnn,1\nBob,2\n", use_committee),
    "overrides": (OVERRIDES, use_overrides),
}


@pytest.mark.parametrize("name", CASES)
@settings(max_examples=250)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_in_one_line(tmp_path, name, data):
    text, use = CASES[name]
    try:
        use(saved(tmp_path, data.draw(damaged(text)), name))
    except WorkerError as error:
        assert 0 < len(str(error)) < 1000


@given(st.lists(st.integers(0, 2**64 - 1), min_size=1, max_size=5), st.sampled_from(",;\t"))
def test_stakes_are_exact_in_every_format(tmp_path, stakes, separator):
    ballots = [(f"n{number}", stake, ["1"]) for number, stake in enumerate(stakes)]
    rows = ["account,stake,targets", *(f"{account},{stake},1" for account, stake, _ in ballots)]
    for text in (
        election_json("1", ballots),
        "\n".join(rows).replace(",", separator),
        f"1: {str(stakes)[1:-1]}",
    ):
        assert loaded(tmp_path, text).election.stakes.tolist() == stakes
