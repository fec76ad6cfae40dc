import json
from itertools import groupby
from pathlib import Path

import pytest

from tests.devnet.driver import ALICE, BOB, CHARLIE, Driver, key, named, small_spec
from worker.chain.encoding import decode_supports, encode_page
from worker.devnet.generate import generate_election
from worker.devnet.pallets.balances import ENDOWMENT
from worker.devnet.pallets.election_types import LAYOUT
from worker.devnet.rpc import Methods, from_hex
from worker.devnet.spec import TOKEN
from worker.model import Score

SIGNED = "MultiBlockElectionSigned"


def opened(**changes):
    driver = Driver(small_spec("multi-block", **changes))
    driver.build_until("Signed")
    return driver


def submit(driver, who, pages, score):
    driver.send(who, (SIGNED, "register", score), *((SIGNED, "submit_page", *page) for page in pages.items()))
    return driver.build()


def accounts(events, name):
    return [fields[1] for fields in named(events, name)]


def test_reproduces_a_real_runtimes_verdict_and_supports():
    vector = json.loads((Path(__file__).parents[1] / "data/multi-block-vector.json").read_text())
    driver = opened(pages=32, election=generate_election(32 * 12, 10))
    driver.write(driver.election.round, value=vector["round"])
    stored = [vector["desired_targets_storage"], vector["target_snapshot"], *vector["voter_snapshot"]]
    Methods(driver.chain).dev_set_storage([(entry["key"], entry["value"]) for entry in stored])
    driver.send(ALICE, *map(from_hex, [vector["register_call"], *vector["submit_page_calls"]]))
    driver.build()
    assert driver.funds(ALICE).reserved == 2_212_736_000_000
    assert accounts(driver.build_until("Unsigned"), "Rewarded") == [key(ALICE).account]
    state, score = driver.chain.head.state, vector["accepted_score_storage"]
    assert state[from_hex(score["key"])] == from_hex(score["value"])
    for page in vector["runtime_supports"]:
        ours, real = (
            decode_supports(data) for data in (state[from_hex(page["key"])], from_hex(page["value"]))
        )
        assert [(w, total, sorted(b)) for w, total, b in ours] == [
            (w, total, sorted(b)) for w, total, b in real
        ]


def test_a_round_goes_through_every_phase_and_leaves_nothing_behind():
    driver = opened()
    submit(driver, ALICE, *driver.solution())
    phases = [driver.build() and driver.phase for _ in range(40)]
    names = ["Signed", "SignedValidation", "Unsigned", "Done", "Export", "Off", "Snapshot", "Signed"]
    assert [name for name, _ in groupby(phase[0] for phase in phases)] == names
    assert driver.round == 1
    assert not any(
        k.startswith(item.key(0)) for k in driver.chain.head.state for item in driver.election.of_round
    )


def test_the_snapshot_comes_a_page_a_block_and_ends_as_the_signed_phase_opens():
    driver = Driver(small_spec("multi-block"))
    driver.build_until("Snapshot")
    present = []
    while driver.phase[0] == "Snapshot":
        driver.build()
        present.append([page for page in range(3) if driver.read(driver.election.voters, 0, page)])
    assert present == [[], [2], [1, 2], [0, 1, 2]]
    assert driver.phase == ("Signed", 19)


def test_the_verdict_comes_pages_plus_two_blocks_after_the_last_block_that_takes_calls():
    driver = opened()
    pages, score = driver.solution()
    driver.write(driver.election.phase, value=("Signed", 1))
    submit(driver, ALICE, pages, score)
    assert driver.outcome(BOB, (SIGNED, "register", score)) == "PhaseNotSigned"
    assert not named(driver.build(3), "Rewarded")
    [(_, _, paid)] = named(driver.build(), "Rewarded")
    assert driver.funds(ALICE).reserved == 0
    assert ENDOWMENT + 4.99 * TOKEN < driver.funds(ALICE).free < ENDOWMENT + 5 * TOKEN < ENDOWMENT + paid


def test_with_nothing_queued_the_signed_phase_comes_again_in_the_same_round():
    driver = opened()
    driver.build_until("Unsigned")
    driver.build(driver.spec.unsigned_blocks)
    assert (driver.round, driver.phase) == (0, ("Signed", 19))


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda pages, score: (pages, score._replace(sum_stake=score.sum_stake + 1)), ("InvalidScore",)),
        (lambda pages, score: ({}, score), ("InvalidScore",)),
        (
            lambda pages, score: ({0: encode_page([(99, ((0, 65535),))], LAYOUT)}, score),
            ("NposElection", ("SolutionInvalidIndex",)),
        ),
    ],
)
def test_a_fault_costs_the_whole_deposit(damage, reason):
    driver = opened()
    submit(driver, ALICE, *damage(*driver.solution()))
    free, held, *_ = driver.funds(ALICE)
    events = driver.build_until("Unsigned")
    assert named(events, "VerificationFailed") == [(0, reason)]
    assert named(events, "Slashed") == [(0, key(ALICE).account, held)]
    assert driver.funds(ALICE)[:2] == (free, 0)


def test_a_score_equal_to_the_minimum_is_slashed():
    pages, score = opened().solution()
    driver = opened(minimum_score=score)
    submit(driver, ALICE, pages, score)
    assert named(driver.build_until("Unsigned"), "VerificationFailed") == [(2, ("ScoreTooLow",))]


@pytest.mark.parametrize(("liars", "winners"), [([BOB], [ALICE]), ([BOB, CHARLIE], [])])
def test_the_next_best_is_verified_while_time_remains(liars, winners):
    driver = opened()
    submit(driver, ALICE, *driver.solution())
    for liar in liars:
        submit(driver, liar, {}, Score(2**100, 0, 0))
    events = driver.build_until("Unsigned")
    assert accounts(events, "Slashed") == [key(who).account for who in liars]
    assert accounts(events, "Rewarded") == [key(who).account for who in winners]


def test_of_equal_scores_the_earlier_wins_and_the_later_must_reclaim_its_deposit():
    driver = opened()
    pages, score = driver.solution()
    submit(driver, ALICE, pages, score)
    submit(driver, BOB, pages, score)
    assert driver.outcome(BOB, (SIGNED, "clear_old_round_data", 0, 3)) == "RoundNotOver"
    assert accounts(driver.build_until("Off"), "Rewarded") == [key(ALICE).account]
    assert driver.funds(BOB).reserved == 400 * TOKEN + len(pages) * 6_648_000_000
    assert driver.outcome(BOB, (SIGNED, "clear_old_round_data", 0, len(pages) - 1)) == "BadWitnessData"
    assert driver.outcome(BOB, (SIGNED, "clear_old_round_data", 0, len(pages))) is None
    assert driver.funds(BOB).reserved == 0
    assert driver.outcome(BOB, (SIGNED, "clear_old_round_data", 0, 3)) == "NoSubmission"


def test_a_full_queue_takes_only_a_better_score_and_repays_the_ejected():
    driver = opened(queue_length=1)
    submit(driver, ALICE, {}, Score(5, 5, 5))
    assert driver.outcome(BOB, (SIGNED, "register", Score(5, 5, 5))) == "QueueFull"
    assert accounts(submit(driver, BOB, {}, Score(5, 5, 4)), "Ejected") == [key(ALICE).account]
    assert driver.funds(ALICE).reserved == 0
    assert driver.funds(ALICE).free > ENDOWMENT - TOKEN


def test_calls_out_of_turn_fail_and_bailing_forfeits_the_deposit():
    driver = opened()
    register, page = (SIGNED, "register", Score(1, 1, 1)), LAYOUT.empty_page
    assert driver.outcome(ALICE, (SIGNED, "submit_page", 0, page)) == "NotRegistered"
    assert [driver.outcome(ALICE, register) for _ in range(2)] == [None, "Duplicate"]
    assert driver.funds(ALICE).reserved == 100 * TOKEN
    assert driver.outcome(ALICE, (SIGNED, "submit_page", 3, page)) == "BadPageIndex"
    assert [driver.outcome(ALICE, (SIGNED, "bail")) for _ in range(2)] == [None, "NoSubmission"]
    assert driver.funds(ALICE).reserved == 0
    assert driver.funds(ALICE).free < ENDOWMENT - 100 * TOKEN


def test_only_root_enters_and_ends_an_emergency():
    driver = opened()
    force = "manage", ("ForceSetPhase", ("Emergency",))
    assert driver.outcome(ALICE, ("MultiBlockElection", *force)) == "BadOrigin"
    assert driver.outcome(BOB, ("Sudo", "sudo", ("MultiBlockElection", force))) == "RequireSudo"
    driver.outcome(ALICE, ("Sudo", "sudo", ("MultiBlockElection", force)))
    driver.build(50)
    assert driver.phase == ("Emergency",)
    rescue = "admin", ("EmergencySetSolution", b"\0", Score(1, 1, 1))
    driver.outcome(ALICE, ("Sudo", "sudo", ("MultiBlockElection", rescue)))
    driver.build()
    assert (driver.round, driver.phase) == (1, ("Off",))
