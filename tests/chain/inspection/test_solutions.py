"""Reading other people's solutions from each pallet of the devnet."""

import pytest

from tests.chain.rivals import address, opened, submit
from tests.devnet.driver import ALICE, BOB, CHARLIE, key, served
from tests.devnet.test_verified import BEST, ELECTION, calls
from worker.chain import encoding
from worker.chain.inspection.election import election_at
from worker.chain.inspection.solutions import read_queued, read_submissions
from worker.cli.node import at_block
from worker.formats import ss58_encode
from worker.model import Score

REAL_PALLETS = ["multi-block", "multi-phase"]


def solutions(driver):
    """The queued solution and the submissions."""

    async def read(block):
        election = await election_at(block)
        return await read_queued(block, election), await read_submissions(block, election)

    with served(driver.chain) as uri:
        return at_block(uri, None, read)


@pytest.mark.parametrize("pallet", REAL_PALLETS)
def test_a_solution_reads_the_same_before_and_after_the_chain_has_queued_it(pallet):
    driver = opened(pallet)
    pages, score = driver.solution()
    submit(driver, ALICE, pages, score)
    nothing, [submitted] = solutions(driver)
    driver.build_until("Unsigned")
    queued, _ = solutions(driver)

    assert (nothing, submitted.submitter, queued.submitter) == (None, address(ALICE), None)
    for found in submitted, queued:
        assert (found.claimed, found.score, found.solution.score, found.failure) == (
            score,
            score,
            score,
            None,
        )
        assert sorted(found.solution.winners) == [0, 1, 2, 3]
    assert submitted.solution.weights == queued.solution.weights


@pytest.mark.parametrize("pallet", REAL_PALLETS)
def test_each_rival_is_judged_by_its_pages_not_by_its_claim(pallet):
    driver = opened(pallet)
    pages, score = driver.solution()
    submit(driver, ALICE, pages, score)
    submit(driver, BOB, pages, score._replace(minimal_stake=score.minimal_stake + 1))
    submit(driver, CHARLIE, driver.solution(range(3))[0], Score(2**100, 0, 0))
    _, (short, boastful, honest) = solutions(driver)

    assert (honest.submitter, honest.failure) == (address(ALICE), None)
    assert (boastful.submitter, boastful.score) == (address(BOB), score)
    assert boastful.failure.startswith("InvalidScore")
    assert (short.solution, short.failure) == (None, "WrongWinnerCount: there are 3 winners, not 4")


def test_a_claim_without_pages_and_a_score_under_the_minimum_are_faults():
    driver = opened("multi-block", minimum_score=Score(2**90, 0, 0))
    pages, score = driver.solution()
    submit(driver, ALICE, pages, score)
    submit(driver, BOB, {}, Score(2**100, 0, 0))
    _, (empty, low) = solutions(driver)
    assert empty.failure == "it has stored no page for this round"
    assert (low.score, low.failure.split(":")[0]) == (score, "ScoreTooLow")


def test_a_queued_solution_of_strangers_is_reported_not_read():
    driver = opened("multi-phase")
    supports = encoding.encode_supports([encoding.Support(key(BOB).account, 1, [])])
    driver.write(driver.election.queued, value=(supports, Score(0, 0, 0), ("Emergency",)))
    queued, _ = solutions(driver)
    assert (queued.solution, queued.failure) == (
        None,
        f"it names {address(BOB)}, which is not in the snapshot",
    )


def test_a_solution_from_governance_that_overspends_a_stake_is_a_fault():
    driver = opened("multi-phase")
    _, voters = encoding.stored_form(driver.spec.election)
    account, stake, targets = voters[0]
    supports = encoding.encode_supports([encoding.Support(targets[0], stake + 1, [(account, stake + 1)])])
    driver.write(driver.election.queued, value=(supports, Score(0, 0, 0), ("Emergency",)))
    queued, _ = solutions(driver)
    assert queued.score.minimal_stake == stake + 1
    assert ss58_encode(account, 42) in queued.failure


def test_the_verified_pallets_submissions_are_verified_and_its_queued_committee_is_read():
    driver = opened("verified", election=ELECTION, seats=2)
    driver.send(ALICE, *calls(driver, BEST))
    driver.send(BOB, *calls(driver, BEST, supports={0: 1000, 1: 1000}))
    driver.build()
    _, (good, false) = solutions(driver)
    driver.build(2 + driver.spec.pages)
    queued, _ = solutions(driver)

    assert (good.failure, good.score) == (None, (145, 291, 42340))
    assert (false.claimed.minimal_stake, false.score) == (100, good.score)
    assert "claims 100 but receives 145.5" in false.failure
    assert (queued.claimed, queued.score, queued.solution.least_support) == (good.score, good.score, 145.5)
