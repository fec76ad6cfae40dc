"""One set of scenarios for the embedded devnet and the real runtimes, which keeps the devnet honest.

Nothing here knows which of the two it is talking to.
"""

import pytest

from deploy.chopsticks.pallets import MultiBlock
from tests.runtimes.harness import named
from tests.runtimes.solutions import submit_solution
from tests.scenarios.elections import SEATS, beatable_election
from tests.scenarios.worker import Worker
from worker.outcomes import Outcome

pytestmark = pytest.mark.timeout(900)

WORKER, RIVAL = "//Dave", "//Eve"  # //Alice and //Bob earn from authoring Asset Hub's blocks.
SETTINGS = {"key": WORKER, "request_seconds": 120, "stall_seconds": 600}


class Round:
    """An open election with a worker on it. A block is built only when a scenario needs one."""

    def __init__(self, pallet, worker, election):
        self.pallet, self.chain, self.worker = pallet, pallet.chain, worker
        self.is_paged = isinstance(pallet, MultiBlock)
        self.number, self._first_event = pallet.round, len(self.chain.events)
        self._free_before = self.funds()["free"]
        pallet.open(election, SEATS)

    def funds(self, who=WORKER):
        return self.chain.query("System", "Account", self.chain.address(who))["data"]

    @property
    def gain(self):
        return self.funds()["free"] - self._free_before

    def events(self, name, who=WORKER):
        """The fields of the events about an account."""
        found = named(self.chain.events[self._first_event :], name)
        fields = [tuple(e.fields.values() if isinstance(e.fields, dict) else e.fields) for e in found]
        return [values for values in fields if self.chain.address(who) in values]

    @property
    def entries(self):
        return len(self.events("Registered") + self.events("SolutionStored"))

    def has_pending(self):
        return bool(self.chain.request("author_pendingExtrinsics"))

    def include_next(self, worker=None):
        """Build a block as soon as the worker has sent something."""
        (worker or self.worker).wait_until(self.has_pending, "a transaction")
        self.chain.build()

    def deliver(self):
        """Build blocks until the worker sees its whole solution on chain."""

        def is_delivered():
            if self.has_pending():
                self.chain.build()
            return self.worker.records("solution submitted")

        self.worker.wait_until(is_delivered, "the whole solution", 300)

    def settle(self):
        """Close the phase and end the round. Gives the worker's line of history."""
        self.pallet.close()
        self.queued_score = self.pallet.queued_score
        self.pallet.advance_round()
        if self.funds()["reserved"]:
            self.chain.build()  # The round was advanced in storage, which no node announces.
        if self.funds()["reserved"]:
            self.include_next()
        assert (self.entries, self.funds()["reserved"]) == (1, 0)

        def verdicts():
            return [line for line in self.worker.history() if line.outcome in list(Outcome)]

        return self.worker.wait_until(verdicts, "a verdict in the journal")[-1]


@pytest.fixture
def round(pallet, tmp_path):
    pallet.set_minimum_score(None)
    with Worker(pallet.chain.url, tmp_path, **SETTINGS) as worker:
        yield Round(pallet, worker, beatable_election(seed=pallet.round))


def assert_rewarded(round, record):
    [(*_, reward)] = round.events("Rewarded")
    assert (record.outcome, record.reward, record.score) == ("rewarded", reward, round.queued_score)
    assert round.gain > 0


def test_accepted_in_spite_of_a_rival_that_lies_and_is_slashed(round):
    round.deliver()
    submit_solution(round.pallet, RIVAL, SEATS, boast=1)
    round.chain.build()
    deposit = round.funds(RIVAL)["reserved"]
    assert_rewarded(round, round.settle())
    assert [fields[-1] for fields in round.events("Slashed", RIVAL)] == [deposit]


def test_slashed_when_governance_raises_the_minimum_after_the_submission(round):
    round.deliver()
    deposit = round.funds()["reserved"]
    round.pallet.set_minimum_score(round.worker.history()[-1].score)
    record = round.settle()
    assert [fields[-1] for fields in round.events("Slashed")] == [deposit]
    assert (record.outcome, record.lost) == ("slashed", deposit)
    assert round.gain == -deposit - record.fees


def test_outbid_by_an_honest_rival_for_no_more_than_the_fees(round):
    round.deliver()
    better = submit_solution(round.pallet, RIVAL, SEATS)
    round.chain.build()
    record = round.settle()
    assert round.events("Rewarded", RIVAL)
    assert round.queued_score == better
    assert (record.outcome, record.lost) == ("outbid", 0)
    assert -record.fees <= round.gain < 0


def test_reclaimed_by_a_worker_that_starts_rounds_later_without_its_journal(round, tmp_path):
    round.deliver()
    round.worker.kill()
    submit_solution(round.pallet, RIVAL, SEATS)
    round.chain.build()
    round.pallet.close()
    for _ in range(2):
        round.pallet.advance_round()
    # The multi-phase pallet returns a deposit by itself.
    assert (round.funds()["reserved"] > 0) == round.is_paged
    if round.is_paged:
        with Worker(round.chain.url, tmp_path / "new", **SETTINGS) as successor:
            round.include_next(successor)
        assert [fields[0] for fields in round.events("Discarded")] == [round.number]
        assert round.funds()["reserved"] == 0


def test_restarted_after_its_claim_finishes_the_same_submission(pallet, tmp_path):
    pallet.set_minimum_score(None)
    with Worker(pallet.chain.url, tmp_path, page_by_page=True, **SETTINGS) as worker:
        round = Round(pallet, worker, beatable_election(seed=pallet.round))
        worker.wait_until(round.has_pending, "the first transaction")
        worker.kill()
        round.chain.build()
        assert (round.entries, round.events("Stored")) == (1, [])
        worker.start()
        round.deliver()
        assert_rewarded(round, round.settle())
        assert not worker.records("solving")
