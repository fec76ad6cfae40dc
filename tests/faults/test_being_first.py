"""A real election at the real pace: how soon the worker lands, how good it is, and how little it asks."""

import asyncio

import pytest

from tests.devnet.driver import Driver, named
from tests.scenarios.worker import Worker
from worker.devnet.server import listening
from worker.devnet.session import Session
from worker.devnet.spec import Spec
from worker.formats import read_election

pytestmark = [pytest.mark.soak, pytest.mark.timeout(1200)]

BLOCK_SECONDS = 2
IDLE_BLOCKS = 30


async def test_it_lands_as_the_signed_phase_opens_with_a_searched_solution(shared, tmp_path, monkeypatch):
    """This needs two cores to itself. The daemon has its default settings."""
    answer, requests = Session._answer, []
    monkeypatch.setattr(Session, "_answer", lambda *call: requests.append(call[1]) or answer(*call))
    election = read_election(shared("elections/polkadot-2429.dat"))
    spec = Spec(election, 297, "multi-block", finality_lag=6, pages=32, off_blocks=IDLE_BLOCKS + 4)
    driver, clock = Driver(spec), asyncio.get_running_loop().time

    async def build_until(condition):
        due = clock()
        while not condition():
            await asyncio.sleep((due := due + BLOCK_SECONDS) - clock())
            driver.build()
        return driver.chain.head.number

    async with listening(driver.chain) as uri:
        with Worker(uri, tmp_path, jit=True, improve=20, stagger_blocks=16) as worker:
            await asyncio.to_thread(worker.wait_for, "solver ready", 900)
            await build_until(lambda: driver.chain.head.number == 3)
            requests.clear()
            await build_until(lambda: driver.chain.head.number == 3 + IDLE_BLOCKS)
            idle = len(requests)
            opened = await build_until(lambda: driver.phase[0] == "Signed")
            landed = await build_until(lambda: named(driver.events, "Registered"))
    [(_, _, score)] = named(driver.events, "Registered")
    print(f"{idle} requests in an idle minute; landed {landed - opened} blocks in, with {score[0]:.5e}")
    assert len(named(driver.events, "Stored")) == 32
    assert (idle <= 90, landed - opened <= 2, score[0] > 2.045e16) == (True, True, True)
    assert named(driver.build_until("Unsigned"), "Rewarded")
