import json
from pathlib import Path

from tests.devnet.driver import ALICE, BOB, CHARLIE, Driver, key, named, small_spec
from worker.chain import encoding
from worker.devnet.pallets.balances import ENDOWMENT
from worker.devnet.rpc import from_hex
from worker.devnet.spec import TOKEN

PALLET = "ElectionProviderMultiPhase"


def opened(**changes):
    driver = Driver(small_spec("multi-phase", **changes))
    driver.build_until("Signed")
    return driver


def submission(driver, *, boast=0, round=1):
    pages, score = driver.solution()
    return PALLET, "submit", (pages[0], score._replace(minimal_stake=score.minimal_stake + boast), round)


def test_reproduces_a_real_runtimes_deposit_and_verdict():
    vector = json.loads((Path(__file__).parents[1] / "data/multi-phase-vector.json").read_text())
    targets, voters = encoding.decode_round_snapshot(from_hex(vector["snapshot"]))
    election = encoding.PagedSnapshot.from_pages(targets, [voters]).election
    driver = opened(election=election, seats=vector["desired_targets"])
    driver.send(ALICE, from_hex(vector["submit_call"]))
    driver.build()
    assert driver.funds(ALICE).reserved == int(vector["deposit"])
    assert named(driver.build_until("Unsigned"), "Rewarded") == [(key(ALICE).account, TOKEN)]
    real = driver.election.queued.value.decode(from_hex(vector["queued_solution"]))
    ours = driver.read(driver.election.queued)
    assert ours[1:] == real[1:]
    assert [s[:2] for s in encoding.decode_supports(ours[0])] == [
        s[:2] for s in encoding.decode_supports(real[0])
    ]


def test_closing_slashes_down_to_the_first_good_one_and_repays_the_rest():
    driver = opened()
    for who, boast in (ALICE, 0), (BOB, 1), (CHARLIE, -1):
        assert driver.outcome(who, submission(driver, boast=boast)) is None
    held = driver.funds(BOB).reserved
    assert 44 * TOKEN < held < 45 * TOKEN
    events = driver.build_until("Unsigned")
    assert named(events, "Slashed") == [(key(BOB).account, held)]
    assert named(events, "Rewarded") == [(key(ALICE).account, TOKEN)]
    assert [driver.funds(who).reserved for who in (ALICE, BOB, CHARLIE)] == [0, 0, 0]
    assert [round((driver.funds(who).free - ENDOWMENT) / TOKEN) for who in (ALICE, BOB, CHARLIE)] == [
        1,
        -44,
        0,
    ]
    assert named(driver.build_until("Off"), "ElectionFinalized") == [(("Signed",), driver.solution()[1])]
    assert driver.round == 2


def test_of_equal_scores_the_earlier_block_wins_but_within_it_the_later_call():
    driver = opened()
    driver.send(ALICE, submission(driver))
    driver.outcome(BOB, submission(driver))
    driver.outcome(CHARLIE, submission(driver))
    assert named(driver.build_until("Unsigned"), "Rewarded") == [(key(BOB).account, TOKEN)]


def test_a_full_queue_takes_only_a_better_score_and_repays_the_ejected():
    driver = opened(queue_length=1)
    driver.outcome(ALICE, submission(driver))
    assert driver.outcome(BOB, submission(driver)) == "SignedQueueFull"
    assert driver.outcome(BOB, submission(driver, boast=1)) is None
    assert named(driver.events, "SolutionStored")[-1] == (("Signed",), key(BOB).account, True)
    assert driver.funds(ALICE).reserved == 0


def test_refuses_another_round_a_poor_account_too_much_weight_and_a_closed_phase():
    driver = opened()
    assert driver.outcome(ALICE, submission(driver, round=2)) == "PreDispatchDifferentRound"
    driver.runtime.balances.change(driver.chain.head.view, key(BOB).account, free=TOKEN - ENDOWMENT)
    assert driver.outcome(BOB, submission(driver)) == "SignedCannotPayDeposit"
    driver.build_until("Unsigned")
    assert driver.outcome(ALICE, submission(driver)) == "PreDispatchEarlySubmission"
    assert opened(solution_rows=3).outcome(ALICE, submission(driver)) == "SignedTooMuchWeight"


def test_an_empty_round_ends_in_an_emergency_that_root_can_end():
    driver = opened()
    assert named(driver.build_until("Emergency"), "ElectionFailed")
    rescue = "set_emergency_election_result", b"\0"
    assert driver.outcome(ALICE, (PALLET, *rescue)) == "BadOrigin"
    driver.outcome(ALICE, ("Sudo", "sudo", (PALLET, rescue)))
    assert named(driver.build_until("Off"), "ElectionFinalized") == [(("Emergency",), (0, 0, 0))]


def test_an_emergency_that_nobody_ends_gives_way_to_the_next_round():
    driver = opened()
    driver.build_until("Emergency")
    driver.build_until("Signed")
    assert driver.round == 2
