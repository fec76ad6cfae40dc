"""The multi-phase pallet in its older versions, and with accounts that are not 32 bytes."""

import pytest

from tests.chain.mock_chain import ELECTION, MockChain
from tests.chain.mock_pallets import bags_list, multi_phase, pallet, staking
from tests.chain.stakers import Staker
from worker.chain import encoding
from worker.chain.pallets import adapter_for
from worker.chain.rounds import Payload
from worker.chain.substrate.scale import compact, u32, u128, vector
from worker.chain.substrate.types import Choice
from worker.devnet.types import ACCOUNT, U8, U32, Array, Wrapper
from worker.formats import address_of, read_snapshot
from worker.model import Score

SHORT = Wrapper("AccountId20", Array(U8, 20))
SCORE = Score(5, 12, 74)
CLAIM = encoding.encode_score(SCORE)
PAGE = encoding.encode_page([(0, ((0, 65535),)), (1, ((1, 65535),))], encoding.Layout(16))


def in_signed_phase(account, year):
    """Two validators with their own votes, and a right submission from a third account."""
    size = account.kinds[0].length
    a, b, miner = (bytes([byte]) * size for byte in (0x0A, 0x0B, 0x0C))
    chain = MockChain(multi_phase(account, year))
    chain.store_snapshot([a, b], [encoding.Voter(a, 5, [a]), encoding.Voter(b, 7, [b])], seats=2)
    place = u32(3) if year <= 2021 else u32(900) + u32(3)
    chain.put(ELECTION, "SignedSubmissionIndices", value=vector([CLAIM + place]))
    chain.put(ELECTION, "SignedSubmissionsMap", 3, value=miner + u128(40) + PAGE + CLAIM + u32(1))
    return chain, a, b, miner


@pytest.mark.parametrize("year", [2021, 2024])
@pytest.mark.parametrize("account", [ACCOUNT, SHORT], ids=["32 bytes", "20 bytes"])
def test_the_snapshot_the_queue_and_the_queued_solution_are_read(account, year, tmp_path):
    chain, *accounts = in_signed_phase(account, year)
    a, b, miner = (address_of(each, 42) for each in accounts)
    assert chain.run("snapshot", "-o", tmp_path / "out.json").status == 0
    assert list(read_snapshot(tmp_path / "out.json").ballots()) == [(a, 5, [a]), (b, 7, [b])]
    [entry] = chain.run("info", "--json").json["queue"]
    assert (entry["account"], entry["deposit"], entry["score"]["sum_stake"]) == (miner, "40", "12")

    supports = [
        encoding.Support(who, stake, [(who, stake)]) for who, stake in zip(accounts, (5, 7), strict=False)
    ]
    chain.put(ELECTION, "QueuedSolution", value=encoding.encode_supports(supports) + CLAIM + b"\1")
    for flags in ([], ["--submitter", miner]):
        outcome = chain.run("audit", "--json", *flags)
        assert (outcome.status, outcome.json["score"]) == (0, entry["score"])


def test_a_snapshot_is_built_from_20_byte_accounts(tmp_path):
    a, b, voter = ("0x" + byte * 20 for byte in ("0a", "0b", "1a"))
    chain = MockChain(staking(SHORT), bags_list(SHORT), multi_phase(SHORT))
    chain.stake([Staker(voter, 50, (b,)), Staker(a, 5), Staker(b, 7)])
    assert chain.run("snapshot", "-o", tmp_path / "out.json").status == 0
    found = read_snapshot(tmp_path / "out.json")
    assert list(found.ballots()) == [(voter, 50, [b]), (a, 5, [a]), (b, 7, [b])]
    assert set(found.election.candidates) == {a, b}


@pytest.mark.parametrize(("year", "bound"), [(2021, u32(16)), (2024, b"")])
def test_submit_takes_the_length_of_the_queue_where_it_asks_for_it(year, bound):
    runtime = MockChain(multi_phase(ACCOUNT, year)).runtime
    call = adapter_for(runtime).opening_call(runtime, 9, Payload(SCORE, CLAIM, {0: PAGE}))
    assert call[2:] == PAGE + CLAIM + u32(9) + bound


@pytest.mark.parametrize("code", [1, bytes([1, 0, 0, 0])], ids=["until 2022", "since"])
def test_a_pallets_error_is_named_in_both_of_its_forms(code):
    election = multi_phase(ACCOUNT)
    election.errors = "Early SignedQueueFull"
    name = MockChain(election).runtime.error_name(Choice("Module", {"index": 2, "error": code}))
    assert name == f"{ELECTION}.SignedQueueFull"


def test_a_runtime_from_before_our_version_of_metadata_gets_one_line():
    chain = MockChain(multi_phase(ACCOUNT))
    chain.methods["state_getMetadata"] = lambda _: b"meta\x0d" + bytes(100)
    assert "metadata has version 13, and only 14 is supported" in chain.run("info").error


def test_a_snapshot_that_differs_from_the_chains_count_is_refused(tmp_path):
    chain, *_ = in_signed_phase(ACCOUNT, 2024)
    chain.put(ELECTION, "SnapshotMetadata", value=compact(3) + compact(2))
    error = chain.run("snapshot", "-o", tmp_path / "out.json").error
    assert "reads as 2 voters and 2 candidates, and the chain counts 3 and 2" in error


@pytest.mark.parametrize("command", ["info", "snapshot", "predict", "audit"])
def test_a_pallet_of_another_shape_gets_one_line(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    items = "Round", "CurrentPhase", "Snapshot", "SignedSubmissionIndices"
    outcome = MockChain(pallet(ELECTION, [(item, U8 if "Phase" in item else U32) for item in items])).run(
        command
    )
    assert outcome.status == 1
    assert "the runtime mock 1 stores its election in a shape that is not supported" in outcome.error
