"""Snapshots built from staking storage. tests/runtimes compares them with real runtimes' own."""

import pytest

from tests.chain.mock_chain import MockChain
from tests.chain.mock_pallets import bags_list, multi_phase, pallet, staking
from tests.chain.stakers import Staker, list_storage
from tests.devnet.driver import Driver, small_spec
from worker.chain.encoding import account_id
from worker.chain.substrate.hashing import twox
from worker.chain.substrate.scale import u32, u128
from worker.devnet.generate import generate_election
from worker.devnet.types import ACCOUNT, U32, U64, U128
from worker.formats import read_snapshot, ss58_encode

A, B = Staker("A", 5), Staker("B", 6)


def address(name):
    return ss58_encode(account_id(name), 42)


def ballots(*rows):
    return [(address(name), stake, sorted(map(address, targets))) for name, stake, targets in rows]


def usual_chain(stakers, *others, year=2024):
    pallets = staking(ACCOUNT, year), bags_list(ACCOUNT), multi_phase(ACCOUNT), *others
    return MockChain(*pallets).stake(stakers, seats=4)


@pytest.fixture
def build(tmp_path):
    """Runs `snapshot`, and gives the file's election, its ballots and the warnings."""

    def run_snapshot(chain, *flags):
        outcome = chain.run("snapshot", "--output", tmp_path / "out.json", *flags)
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
    snapshot, found, warnings = build(usual_chain(stakers))
    assert found == ballots(
        ("whale", 2000, "A"),
        ("early", 20, "A"),
        ("late", 90, ["B", "chilled"]),
        ("A", 5, "A"),
        ("not rebagged", 5000, "AB"),
        ("B", 6, "B"),
    )
    assert snapshot.data_source == "Staking"
    assert "built from staking storage by the standard pallet's rules" in warnings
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
    snapshot, found, _ = build(usual_chain(stakers))
    assert found == ballots(("B", 6, "B"))
    assert set(snapshot.election.candidates) == {address("A"), address("B")}


def test_candidates_come_in_the_order_of_their_keys_and_cap_the_seats(build):
    snapshot, _, _ = build(usual_chain([Staker(name, 5) for name in "ABC"]))
    order = sorted("ABC", key=lambda name: twox(account_id(name), 8))
    assert (snapshot.election.candidates, snapshot.seats) == (tuple(map(address, order)), 3)


def test_the_voter_limit_cuts_the_list_at_its_end(build):
    snapshot, found, warnings = build(usual_chain([A, B, Staker("large", 50, ("A",))]), "--voter-limit", 2)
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
    election = Driver(three_pages_of_two).runtime.election
    chain = MockChain(staking(ACCOUNT), bags_list(ACCOUNT), election, *election.companions)
    snapshot, found, _ = build(chain.stake([*stakers, Staker("A", 0)]))
    assert ([stake for _, stake, _ in found], snapshot.voter_limit) == (expected, 6)


@pytest.mark.parametrize("lists", [[], [bags_list(ACCOUNT)]], ids=["no list", "a list that is not used"])
def test_without_a_voter_list_validators_come_first(build, lists):
    stakers = [staker._replace(is_listed=False) for staker in (Staker("large", 500, ("A",)), A)]
    _, found, _ = build(MockChain(staking(ACCOUNT), *lists, multi_phase(ACCOUNT)).stake(stakers))
    assert found == ballots(("A", 5, "A"), ("large", 500, "A"))


@pytest.mark.parametrize("name", ["VoterBagsList", "BagsList", "TargetList"])
def test_the_voter_list_and_staking_are_found_under_any_name(build, name):
    pallets = (
        staking(ACCOUNT, name="Npos"),
        bags_list(ACCOUNT, name),
        multi_phase(ACCOUNT, MaxElectingVoters=2),
    )
    stakers = [A, B, Staker("small", 2, ("A",)), Staker("large", 9000, ("B",))]
    _, found, _ = build(MockChain(*pallets).stake(stakers))
    assert found == ballots(("large", 9000, "B"), ("A", 5, "A"))


@pytest.mark.parametrize("score", [U64, U128])
def test_a_list_of_validators_orders_the_candidates_and_not_the_voters(build, score):
    chain = MockChain(staking(ACCOUNT), bags_list(ACCOUNT, "First", score), bags_list(ACCOUNT, "Second"))
    chain.stake([A, B, Staker("C", 7), Staker("large", 500, ("A",))], voter_list="Second")
    chain.storage |= list_storage(chain.runtime, "First", {"C": 7, "chilled": 20, "A": 505, "B": 6})
    snapshot, found, _ = build(chain)
    assert snapshot.election.candidates == tuple(map(address, "ACB"))
    assert found[0] == ballots(("large", 500, "A"))[0]


def test_validators_vote_first_where_the_list_has_only_nominators(build):
    stakers = [Staker("small", 50, ("A",)), Staker("large", 200, ("A",)), A._replace(is_listed=False)]
    _, found, warnings = build(usual_chain(stakers), "--voter-limit", 2)
    assert found == ballots(("A", 5, "A"), ("large", 200, "A"))
    assert "lacks" not in warnings


def test_stakers_that_have_fallen_out_of_the_list_have_no_vote_and_are_counted(build):
    _, found, warnings = build(
        usual_chain([A, B._replace(is_listed=False), Staker("n", 1, "A", is_listed=False)])
    )
    assert found == ballots(("A", 5, "A"))
    assert "that the voter list lacks, and that therefore have no vote: 2" in warnings


@pytest.mark.parametrize(
    ("year", "voters"),
    [
        (2021, {"A": "A", "B": "B", "since": "A", "before": "B", "unbonded": "B", "crossed": "B"}),
        (
            2022,
            {"A": "A", "B": "B", "since": "A", "before": "AB", "only": "A", "unbonded": "B", "crossed": "B"},
        ),
        (2023, {"A": "A", "B": "B", "since": "A", "before": "AB", "only": "A", "crossed": "B"}),
        (2024, {"A": "A", "B": "B", "since": "A", "before": "AB", "only": "A"}),
    ],
)
def test_each_version_of_staking_is_followed(build, year, voters):
    stakers = [
        A._replace(era=7),
        B,
        Staker("since", 5, "A", era=7),
        Staker("before", 5, "AB", era=6),
        Staker("only", 5, "A", era=6),
        Staker("unbonded", 0, "B"),
        Staker("crossed", 5, "B", ledger_of="another"),
    ]
    _, found, warnings = build(usual_chain(stakers, year=year))
    expected = ballots(*((name, None, targets) for name, targets in voters.items()))
    assert [(who, None, targets) for who, _, targets in found] == expected
    assert ("last slash: 2 here" in warnings) == (year == 2021)


def test_a_chain_with_its_own_rules_of_admission_gets_a_remark(build):
    gate = pallet("Validators", [("PermissionedIdentity", U32, ACCOUNT)])
    _, _, warnings = build(usual_chain([A, B], gate).put("Staking", "MinValidatorBond", value=u128(6)))
    assert "own rules of who may stand or vote (Validators.PermissionedIdentity)" in warnings
    assert "the 1 with less than MinValidatorBond" in warnings


def test_a_whitelist_of_calls_is_no_rule_of_admission(build):
    _, _, warnings = build(usual_chain([A], pallet("Whitelist", [("WhitelistedCall", U32, ACCOUNT)])))
    assert "own rules" not in warnings


def test_a_chain_without_an_election_pallet_is_predicted_from_staking(tmp_path):
    chain = MockChain(staking(ACCOUNT, MaxNominations=(U32, 1)), bags_list(ACCOUNT))
    chain.stake([Staker("A", 100), Staker("B", 300), Staker("n", 1000, "A"), Staker("too long", 9000, "AB")])
    assert "1,100 TOK" in chain.run("predict", "--output-dir", tmp_path).out
    assert address("A") in (tmp_path / "validators_prediction.json").read_text()
    assert chain.run("info", "--json").json["pallet"] is None
    assert "no election pallet" in chain.run("audit").error


@pytest.mark.parametrize(
    ("pallets", "complaint"),
    [
        ([], "no election pallet that we know, and no staking storage"),
        ([staking(ACCOUNT), multi_phase(ACCOUNT)], "no complete snapshot, and no validator"),
        ([staking(U64)], "accounts are not a fixed number of bytes"),
    ],
)
def test_a_chain_with_nothing_to_build_from_says_what_it_lacks(pallets, complaint, tmp_path):
    assert complaint in MockChain(*pallets).run("snapshot", "-o", tmp_path / "out.json").error


QUIRKS = {
    "short pages": lambda chain, prefix, start: chain.keys_after(start, prefix)[:2],
    "keys past the prefix": lambda chain, prefix, start: chain.keys_after(start)[:3],
    "the start key again": lambda chain, prefix, start: [start, *chain.keys_after(start, prefix)[:2]],
    "any order": lambda chain, prefix, start: chain.keys_after(start, prefix)[::-1],
}
CROWD = [*(Staker(name, 5) for name in "ABCDE"), *(Staker(f"voter {n}", 20 * n, "AC") for n in range(1, 6))]


@pytest.mark.parametrize("quirk", QUIRKS)
def test_a_node_that_lists_keys_oddly_gives_the_same_snapshot(build, quirk):
    chain = usual_chain(CROWD)
    plain, expected, _ = build(chain)
    chain.methods["state_getKeysPaged"] = lambda prefix, _, start, at: QUIRKS[quirk](chain, prefix, start)
    snapshot, found, _ = build(chain)
    assert (snapshot.election.candidates, found) == (plain.election.candidates, expected)
    assert len(found) == len(CROWD)


def test_values_that_a_reply_leaves_out_are_asked_for_again(build):
    chain = usual_chain(CROWD)
    chain.methods["state_queryStorageAt"] = lambda keys, _: [{"changes": chain.changes(keys[:3])}]
    assert len(build(chain)[1]) == len(CROWD)


@pytest.mark.parametrize(
    ("name", "item", "listed"),
    [("Staking", "Validators", 5), ("Staking", "Nominators", 5), ("VoterList", "ListNodes", 10)],
)
def test_fewer_keys_than_the_chain_counts_are_an_error(name, item, listed, tmp_path):
    chain = usual_chain(CROWD).put(name, f"CounterFor{item}", value=u32(11))
    error = chain.run("snapshot", "-o", tmp_path / "out.json").error
    assert f"lists {listed} keys of {name}.{item}, and the chain's CounterFor{item} is 11" in error
