"""The codec and the launcher's controls, on the runtimes that tests/scenarios leaves out."""

import pytest

from tests.runtimes.harness import booted, named
from tests.runtimes.solutions import submit_solution
from worker.devnet.generate import generate_election

pytestmark = [pytest.mark.runtimes, pytest.mark.timeout(900)]

SEATS = 8


@pytest.fixture(
    scope="module",
    params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in ("kusama", "paseo-old")],
)
def runtime(request):
    with booted(request.param) as pallet:
        yield pallet


@pytest.fixture
def pallet(runtime):
    runtime.open(generate_election(voters=60, candidates=12, seed=runtime.round), SEATS)
    assert runtime.phase == "Signed"
    yield runtime
    runtime.set_minimum_score(None)
    runtime.advance_round()
    assert runtime.phase == "Off"


def verdicts(events):
    return [event.name for event in events if event in named(events, "Slashed") + named(events, "Rewarded")]


def test_our_score_is_rewarded_and_one_planck_more_is_slashed(pallet):
    score = submit_solution(pallet, "//Alice", SEATS)
    submit_solution(pallet, "//Bob", SEATS, boast=1)
    pallet.chain.build()
    assert verdicts(pallet.close()) == ["Slashed", "Rewarded"]
    assert (pallet.phase, pallet.queued_score) == ("Unsigned", score)


def test_a_score_equal_to_the_minimum_is_slashed_even_in_the_last_block(pallet):
    pallet.set_blocks_left(1)
    pallet.set_minimum_score(submit_solution(pallet, "//Alice", SEATS))
    pallet.chain.build()
    assert verdicts(pallet.close()) == ["Slashed"]
    assert pallet.queued_score is None
