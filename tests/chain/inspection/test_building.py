"""Snapshots built from staking storage. tests/runtimes compares them with real runtimes' own."""

import pytest

from tests.chain.staked_devnet import staked_devnet
from tests.chain.stakers import Staker
from tests.cli.running import run
from tests.devnet.driver import small_spec
from worker.chain.encoding import account_id
from worker.chain.substrate.hashing import twox
from worker.devnet.generate import generate_election
from worker.formats import read_snapshot, ss58_encode

A, B = Staker("A", 5), Staker("B", 6)


def address(name):
    return ss58_encode(account_id(name), 42)


def ballots(*rows):
    return [(address(name), stake, sorted(map(address, targets))) for name, stake, targets in rows]


@pytest.fixture
def build(monkeypatch, tmp_path):
    """Runs `snapshot`, and gives the file's election, its ballots and the warnings."""

    def run_snapshot(stakers, *flags, spec=None, **options):
        with staked_devnet(monkeypatch, spec or small_spec("multi-phase"), stakers, **options) as uri:
            outcome = run("snapshot", "--uri", uri, "--output", tmp_path / "out.json", *flags)
        assert outcome.status == 0, outcome.err
        snapshot = read_snapshot(tmp_path / "out.json")
        found = [(account, stake, sorted(targets)) for account, stake, targets in snapshot.ballots()]
        return snapshot, found, outcome.err

    return run_snapshot


def test_voters_come_by_bag_then_by_arrival_with_their_active_bond(build):
    stakers = [
        Staker("early", 20, ("A",)),
        A,
        Staker("late", 90, ("B", "chilled", "B")),
        Staker("not rebagged", 5000, ("A", "B"), score=1),
        Staker("whale", 2000, ("A",), controller="its controller"),
        B,
    ]
    snapshot, found, warnings = build(stakers)
    assert found == ballots(
        ("whale", 2000, "A"),
        ("early", 20, "A"),
        ("late", 90, ["B", "chilled"]),
        ("A", 5, "A"),
        ("not rebagged", 5000, "AB"),
        ("B", 6, "B"),
    )
    assert snapshot.data_source == "Staking"
    assert "built from staking storage" in warnings
    assert "22,500 was assumed" in warnings


def test_accounts_without_a_vote_are_passed_over_but_a_validator_without_stake_still_stands(build):
    stakers = [
        Staker("A", 0),
        B,
        Staker("unbonded", 0, ("A",), score=50),
        Staker("empty", 50, ()),
        Staker("too long", 50, ("A",) * 17),
        Staker("crossed", 50, ("A",), ledger_of="another"),
    ]
    snapshot, found, _ = build(stakers)
    assert found == ballots(("B", 6, "B"))
    assert set(snapshot.election.candidates) == {address("A"), address("B")}


def test_candidates_come_in_the_order_of_their_keys_and_cap_the_seats(build):
    snapshot, _, _ = build([Staker(name, 5) for name in "ABC"])
    order = sorted("ABC", key=lambda name: twox(account_id(name), 8))
    assert (snapshot.election.candidates, snapshot.seats) == (tuple(map(address, order)), 3)


def test_the_voter_limit_cuts_the_list_at_its_end(build):
    snapshot, found, warnings = build([A, B, Staker("large", 50, ("A",))], "--voter-limit", 2)
    assert (found, snapshot.voter_limit) == (ballots(("large", 50, "A"), ("A", 5, "A")), 2)
    assert "assumed" not in warnings


@pytest.mark.parametrize(
    ("stakes", "expected"),
    [
        ([9, 8, 7, 6, 5, 4, 3], [5, 4, 7, 6, 9, 8]),
        ([9, 0, 0, 0, 5, 4, 3], [4, 3, 5, 9]),
        ([9, 0, 0, 0, 0, 4, 3], [9]),
    ],
    ids=["the last page fills first", "a page gives up after twice its size", "the next meets the same gap"],
)
def test_pages_fill_as_the_runtime_fills_them(build, stakes, expected):
    three_pages_of_two = small_spec("multi-block", election=generate_election(6, 4), seats=2, pages=3)
    stakers = [Staker(f"voter {n}", stake, ("A",)) for n, stake in enumerate(stakes)]
    snapshot, found, _ = build([*stakers, Staker("A", 0)], spec=three_pages_of_two)
    assert ([stake for _, stake, _ in found], snapshot.voter_limit) == (expected, 6)


def test_without_a_bags_list_validators_come_first(build):
    _, found, _ = build([Staker("large", 500, ("A",)), A], bags=False)
    assert found == ballots(("A", 5, "A"), ("large", 500, "A"))


@pytest.mark.parametrize(("score", "scaled"), [(2**62, True), (2**64 - 1, False)])
def test_the_voter_list_shows_whether_a_large_issuance_scales_or_caps_the_votes(build, score, scaled):
    snapshot, found, _ = build([Staker("A", 2**65, score=score)], issuance=2**67)
    assert found == ballots(("A", score, "A"))
    assert snapshot.token.planck_per_vote == (8 if scaled else 1)
