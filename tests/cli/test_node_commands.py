"""`info`, `snapshot` and `emergency-solution` against the devnet."""

import socket
from hashlib import blake2b

import pytest

from tests.chain.rivals import address, opened, submit
from tests.cli.running import run
from tests.devnet.driver import ALICE, BOB, Driver, named, served, small_spec
from worker.chain import encoding
from worker.devnet import transactions
from worker.devnet.pallets.multi_phase import MultiPhaseElection
from worker.devnet.types import U32
from worker.formats import Token, read_snapshot
from worker.model import Score

PALLETS = ["verified", "multi-block", "multi-phase"]


def run_on(driver, command, *arguments):
    with served(driver.chain) as uri:
        return run(command, "--uri", uri, *arguments)


def by_key(election):
    return {
        encoding.account_id(account): (stake, set(map(encoding.account_id, targets)))
        for account, stake, targets in election.ballots()
    }


@pytest.mark.parametrize("pallet", PALLETS)
def test_info_works_between_elections_and_in_one(pallet):
    driver = Driver(small_spec(pallet))
    before = run_on(driver, "info", "--json").json
    driver.build_until("Signed")
    during = run_on(driver, "info", "--json").json
    assert (before["pallet"], before["phase"], before["can_sign"], before["queue"]) == (
        pallet,
        "off",
        True,
        [],
    )
    assert (during["phase"], during["limits"]["seats"]) == ("signed", 4)
    assert during["block_number"] == driver.chain.head.number


def test_info_lists_the_queue_best_first_with_exact_amounts():
    driver = opened("multi-block", minimum_score=Score(25 * 10**9, 0, 0))
    pages, score = driver.solution()
    submit(driver, ALICE, pages, score)
    submit(driver, BOB, {}, Score(2**100, 1, 2))
    best, honest = run_on(driver, "info", "--json").json["queue"]
    assert (best["account"], best["score"]["minimal_stake"], best["pages"]) == (address(BOB), str(2**100), 0)
    assert (honest["deposit"], honest["pages"]) == (str(driver.funds(ALICE).reserved), len(pages))
    text = run_on(driver, "info").out
    assert text.index(address(BOB)) < text.index(address(ALICE))
    assert "least support 2.5000 UNIT" in text


def test_info_says_what_keeps_us_from_signing(monkeypatch):
    monkeypatch.setitem(transactions.EXTENSIONS, "Unheard", (U32, U32))
    monkeypatch.setitem(transactions.EXTRAS, "Unheard", U32)
    found = run_on(Driver(small_spec("multi-block")), "info", "--json").json
    assert found["can_sign"] is False
    assert "Unheard is unknown and carries data" in found["signing_obstacle"]


def test_the_multi_phase_pallet_is_found_under_any_name(monkeypatch):
    monkeypatch.setattr(MultiPhaseElection, "name", "SomethingElse")
    assert run_on(Driver(small_spec("multi-phase")), "info", "--json").json["pallet"] == "multi-phase"


@pytest.mark.parametrize("pallet", PALLETS)
def test_snapshot_writes_the_stored_election_in_the_chains_order(pallet, tmp_path):
    driver = opened(pallet)
    outcome = run_on(driver, "snapshot", "--output", tmp_path / "out.json.gz")
    found = read_snapshot(tmp_path / "out.json.gz")
    assert (outcome.status, "warning" in outcome.err) == (0, False)
    assert by_key(found.election) == by_key(driver.spec.election)
    assert list(by_key(found.election)) == list(driver.snapshot().voters)
    assert (found.data_source, found.seats, found.round) == ("Snapshot", 4, driver.round)
    assert found.token != Token()


def test_snapshot_reads_an_earlier_block_by_number_or_hash(tmp_path):
    driver = opened("multi-block")
    block = driver.chain.head
    driver.build(2)
    for flags in (
        ("--block-number", block.number),
        ("--at", f"0x{block.hash.hex()}"),
        ("--at", f"#{block.number}"),
    ):
        outcome = run_on(driver, "snapshot", "-o", tmp_path / "out.json", "--json", *flags)
        assert outcome.json["election"]["block_number"] == block.number


@pytest.mark.parametrize(
    ("block", "status", "complaint"),
    [
        ("0", 1, "no staking storage to build one"),
        ("1,000", 2, "has no block 1000"),
        ("0x" + "ab" * 32, 2, "has no block 0xabab"),
        ("-1", 2, "neither a number nor a hash"),
        ("0xabcd", 2, "neither a number nor a hash"),
    ],
)
def test_a_failed_snapshot_leaves_the_old_file(block, status, complaint, tmp_path):
    (output := tmp_path / "out.json").write_text("old")
    outcome = run_on(opened("multi-phase"), "snapshot", "--output", output, "--at", block)
    assert (outcome.status, output.read_text()) == (status, "old")
    assert complaint in outcome.error


def test_a_node_that_is_down_gets_one_line_without_its_api_key():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        outcome = run("info", "--uri", f"ws://127.0.0.1:{unused.getsockname()[1]}/api-key")
    assert (outcome.status, outcome.out) == (1, "")
    assert "ws://127.0.0.1" in outcome.error
    assert "api-key" not in outcome.err


@pytest.mark.parametrize(
    ("command", "instead"),
    [
        ("info", ""),
        ("predict", ", or give an election file"),
        ("audit", ", or give an election file and a solution"),
    ],
)
def test_without_a_node_a_command_says_what_to_give_it(command, instead, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        outcome = run(command, "--uri", f"ws://127.0.0.1:{unused.getsockname()[1]}")
    assert outcome.error.endswith(f"Connection refused; name a working node with --uri{instead}")


def test_the_emergency_call_queues_its_supports_within_the_limit_on_backers(tmp_path):
    driver = opened("multi-phase", backers_per_winner=3)
    driver.build_until("Emergency")
    outcome = run_on(driver, "emergency-solution", "--output-dir", tmp_path / "new", "--json")
    call, supports = (
        (tmp_path / "new" / name).read_bytes() for name in ("encoded.call", "solution.supports.bin")
    )
    assert "warning" not in outcome.err
    assert outcome.json["call"] == "0x" + call.hex()
    assert outcome.json["call_hash"] == "0x" + blake2b(call, digest_size=32).hexdigest()

    driver.send(ALICE, ("Sudo", "sudo", driver.runtime.call_type.decode(call)))
    assert named(driver.build(), "SolutionStored")
    assert driver.read(driver.election.queued)[0] == supports
    winners = encoding.decode_supports(supports)
    assert (len(winners), max(len(winner.backers) for winner in winners)) == (4, 3)
    assert outcome.json["score"]["minimal_stake"] == str(min(winner.total for winner in winners))


@pytest.mark.parametrize("solver", [[], ["--algorithm", "seq-phragmen"]])
def test_an_emergency_solution_may_be_made_early_and_for_other_seats(solver, tmp_path):
    outcome = run_on(opened("multi-phase"), "emergency-solution", 2, "--output-dir", tmp_path, *solver)
    assert len(encoding.decode_supports((tmp_path / "solution.supports.bin").read_bytes())) == 2
    assert "only in its emergency phase" in outcome.err


@pytest.mark.parametrize(
    ("pallet", "seats", "status", "complaint"),
    [
        ("multi-block", 4, 1, "only multi-phase has"),
        ("multi-phase", 5000, 2, "takes at most"),
        ("multi-phase", 11, 2, "11 seats"),
    ],
)
def test_an_emergency_solution_that_the_chain_cannot_take_is_not_written(
    pallet, seats, status, complaint, tmp_path
):
    outcome = run_on(opened(pallet), "emergency-solution", seats, "--output-dir", tmp_path / "new")
    assert (outcome.status, list(tmp_path.iterdir())) == (status, [])
    assert complaint in outcome.error
