"""Amounts on chains whose issuance passes 64 bits."""

import json

import pytest

from tests.chain.mock_chain import ELECTION, MockChain
from tests.chain.mock_pallets import bags_list, multi_phase, staking
from tests.chain.stakers import Staker
from worker.chain.encoding import Voter, account_id, encode_score
from worker.devnet.types import ACCOUNT
from worker.formats import read_snapshot
from worker.model import MAX_STAKE, Score

BOND, ISSUANCE = 5 * 10**18, 1000 * MAX_STAKE


def large_chain(*, score=None, stored=None, bond=BOND):
    """One validator with 500 TOK. Its vote is `score` in a voter list, and `stored` in a snapshot."""
    lists = [bags_list(ACCOUNT)] if score else []
    chain = MockChain(staking(ACCOUNT), *lists, multi_phase(ACCOUNT), decimals=16)
    chain.stake([Staker("A", bond, score=score)], issuance=ISSUANCE)
    who = account_id("A")
    return chain.store_snapshot([who], [Voter(who, stored, [who])]) if stored else chain


@pytest.mark.parametrize(
    ("evidence", "factor", "remark"),
    [
        ({}, 1000, "no stored vote confirms it"),
        ({"score": BOND // 1000}, 1000, None),
        ({"score": BOND // 1300}, 1000, None),
        ({"score": BOND}, 1, None),
        ({"score": BOND * 9 // 10}, 1, None),
        ({"stored": BOND // 1000}, 1000, None),
        ({"stored": BOND}, 1, None),
        ({"stored": BOND // 10**6}, 10**6, "a rule of its own"),
    ],
    ids=str,
)
def test_stored_votes_show_the_scale_and_amounts_come_out_in_tokens(evidence, factor, remark, tmp_path):
    chain = large_chain(**evidence)
    outcome = chain.run("snapshot", "-o", tmp_path / "out.json")
    snapshot = read_snapshot(tmp_path / "out.json")
    assert snapshot.token.planck_per_vote == factor
    assert snapshot.token.show(snapshot.election.total_stake) == "500 TOK"
    assert remark in outcome.err if remark else "one vote" not in outcome.err
    info = chain.run("info", "--json")
    assert info.json["planck_per_vote"] == str(factor)
    assert remark in info.err if remark else "one vote" not in info.err


def test_a_chain_that_caps_votes_is_told_by_a_capped_vote(tmp_path):
    large_chain(score=MAX_STAKE, bond=900 * MAX_STAKE).run("snapshot", "-o", tmp_path / "out.json")
    snapshot = read_snapshot(tmp_path / "out.json")
    assert (snapshot.token.planck_per_vote, snapshot.election.total_stake) == (1, MAX_STAKE)


@pytest.mark.parametrize("stored", [None, BOND // 1000])
def test_a_prediction_shows_and_writes_whole_amounts(stored, tmp_path):
    outcome = large_chain(stored=stored).run("predict", "--output-dir", tmp_path)
    [winner] = json.loads((tmp_path / "validators_prediction.json").read_text())["results"]
    assert "500 TOK" in outcome.out
    assert winner["total_stake"] == "500 TOK"


def test_info_and_the_emergency_call_show_scores_in_tokens_and_keep_them_in_votes(tmp_path):
    chain = large_chain(stored=BOND // 1000)
    chain.put(ELECTION, "MinimumUntrustedScore", value=encode_score(Score(BOND // 2000, 0, 0)))
    assert "least support 250 TOK" in chain.run("info").out
    assert "500 TOK" in chain.run("emergency-solution", "--output-dir", tmp_path).out
    assert (BOND // 1000).to_bytes(16, "little") in (tmp_path / "encoded.call").read_bytes()
