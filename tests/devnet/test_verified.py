from bisect import bisect_right

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.devnet.driver import ALICE, BOB, CHARLIE, Driver, key, named, small_spec
from worker.devnet.pallets.balances import ENDOWMENT
from worker.devnet.pallets.verified import ROWS
from worker.model import Election

SIGNED = "VerifiedElectionSigned"
A, B, C, D = range(4)
ELECTION = Election.from_ballots(
    "ABCD", [("ab", 101, "AB"), ("a", 100, "A"), ("b", 90, "B"), ("c", 130, "C"), ("d", 10, "D")]
)

# Weights in tenths, by the voter's stake.
BEST = {101: {A: 455, B: 555}, 100: {A: 1000}, 90: {B: 900}}
GOOD = {101: {A: 1010}, 100: {A: 1000}, 130: {C: 1300}}


def opened():
    driver = Driver(small_spec("verified", election=ELECTION, seats=2))
    driver.build_until("Signed")
    return driver


@pytest.fixture
def driver():
    return opened()


def calls(driver, weights, supports=None):
    snapshot, pages, totals = driver.snapshot(), {}, {}
    for stake, edges in weights.items():
        voter = snapshot.election.stakes.tolist().index(stake)
        page = bisect_right(snapshot.page_starts, voter) - 1
        pages.setdefault(page, []).append((voter - snapshot.page_starts[page], list(edges.items())))
        totals |= {winner: totals.get(winner, 0) + weight for winner, weight in edges.items()}
    register = SIGNED, "register", (1, len(pages), list((supports or totals).items()))
    return [register, *((SIGNED, "submit_page", page, ROWS.encode(rows)) for page, rows in pages.items())]


def verdict(driver, who, weights, supports=None):
    driver.send(who, *calls(driver, weights, supports))
    return driver.build(2 + driver.spec.pages)


def test_checks_one_page_a_block_and_rewards_at_once(driver):
    events = verdict(driver, ALICE, BEST)
    checked = [(event[0], event[3]) for event in events if event[2] == "Verified"]
    assert checked == [(driver.chain.head.number - page, page) for page in (2, 1, 0)]
    assert named(events, "Queued") == [((145, 291, 42340), None)]
    assert driver.funds(ALICE).reserved == 0
    assert driver.funds(ALICE).free > ENDOWMENT


@pytest.mark.parametrize(
    ("weights", "supports", "condition"),
    [
        (BEST | {90: {B: 901}}, None, "Feasibility"),
        (BEST | {130: {B: 1}}, None, "Feasibility"),
        (BEST, {A: 1455, 9: 1455}, "Feasibility"),
        (BEST, {A: 1456, B: 1456}, "Supports"),
        (BEST | {101: {A: 456, B: 554}}, None, "Balance"),
        ({130: {C: 1300}, 10: {D: 100}}, None, "LocalOptimality"),
    ],
)
def test_a_submission_that_fails_a_condition_loses_its_deposit(driver, weights, supports, condition):
    events = verdict(driver, ALICE, weights, supports)
    [(_, (failed,), message)] = named(events, "VerificationFailed")
    assert (failed, bool(message)) == (condition, True)
    [(_, who, lost)] = named(events, "Slashed")
    assert (who, driver.funds(ALICE).reserved) == (key(ALICE).account, 0)
    assert driver.funds(ALICE).free < ENDOWMENT - lost


@pytest.mark.parametrize("rows", [[(7, [])], [(0, []), (0, [])], [(0, [(A, 1), (A, 1)])]])
def test_a_malformed_page_is_infeasible(driver, rows):
    driver.send(
        ALICE, (SIGNED, "register", (0, 1, [(A, 1), (B, 1)])), (SIGNED, "submit_page", 2, ROWS.encode(rows))
    )
    assert [fields[:2] for fields in named(driver.build(3), "VerificationFailed")] == [(2, ("Feasibility",))]


INDICES = st.integers(0, 4)
AMOUNTS = st.sampled_from([0, 1, 100, 130, 2**128 - 1])


@given(
    st.integers(0, 18),
    st.lists(st.tuples(INDICES, AMOUNTS | st.just(2**256 - 1)), min_size=2, max_size=2),
    st.lists(st.tuples(INDICES, st.lists(st.tuples(INDICES, AMOUNTS), max_size=2)), max_size=2),
)
def test_any_submission_gets_a_verdict(decimals, winners, rows):
    driver = opened()
    driver.send(
        ALICE, (SIGNED, "register", (decimals, 1, winners)), (SIGNED, "submit_page", 2, ROWS.encode(rows))
    )
    assert named(driver.build(5), "Slashed")


def test_the_phase_stays_open_until_one_passes(driver):
    verdict(driver, BOB, BEST, {A: 9999, B: 9999})
    driver.build(100)
    assert (driver.round, driver.phase) == (0, ("Signed", 19))
    verdict(driver, ALICE, BEST)
    driver.build_until("Off")
    assert driver.round == 1


def test_a_later_one_replaces_the_queued_only_if_it_passes_with_a_higher_least_support(driver):
    [(first, _)] = named(verdict(driver, ALICE, GOOD), "Queued")
    assert driver.outcome(BOB, calls(driver, GOOD)[0]) == "NotBetter"
    assert not named(verdict(driver, BOB, BEST, {A: 9999, B: 9999}), "Queued")
    [(second, replaced)] = named(verdict(driver, CHARLIE, BEST), "Queued")
    assert (first.minimal_stake, second.minimal_stake, replaced) == (130, 145, first)


def test_a_claim_without_pages_blocks_nobody_and_is_slashed_at_the_end(driver):
    driver.send(BOB, calls(driver, BEST, {A: 9999, B: 9999})[0])
    assert named(verdict(driver, ALICE, BEST), "Rewarded")
    assert [who for _, who, _ in named(driver.build_until("Off"), "Slashed")] == [key(BOB).account]


def test_one_that_is_outbid_before_its_turn_reclaims_its_deposit(driver):
    driver.send(BOB, *calls(driver, GOOD))
    verdict(driver, ALICE, BEST)
    driver.build_until("Off")
    assert driver.funds(BOB).reserved > 0
    assert driver.outcome(BOB, (SIGNED, "clear_old_round_data", 0, 3)) is None
    assert driver.funds(BOB).reserved == 0


def test_a_submission_cannot_change_while_it_is_verified(driver):
    driver.send(ALICE, *calls(driver, BEST))
    driver.build()
    assert driver.outcome(ALICE, (SIGNED, "submit_page", 0, None)) == "BeingVerified"
    assert driver.outcome(ALICE, (SIGNED, "bail")) == "BeingVerified"


@pytest.mark.parametrize("claim", [(0, 1, [(A, 1)]), (19, 1, [(A, 1), (B, 1)]), (0, 4, [(A, 1), (B, 1)])])
def test_refuses_a_claim_that_cannot_pass(driver, claim):
    assert driver.outcome(ALICE, (SIGNED, "register", claim)) == "BadClaim"
