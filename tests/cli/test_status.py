"""`status` in the states that test_two_workers.py does not reach."""

import asyncio

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer

from tests.cli.running import run
from tests.telemetry.broker import free_port
from tests.telemetry.samples import DOT, SCORE, connect
from worker.outcomes import Outcome
from worker.telemetry.events import Decided, Settled
from worker.telemetry.hub import Telemetry
from worker.telemetry.service import serving
from worker.telemetry.settings import TelemetrySettings


async def status_of(telemetry, *flags):
    async with serving(telemetry, TelemetrySettings(http="127.0.0.1:0")) as address:
        return await asyncio.to_thread(run, "status", "--http", f"0.0.0.0:{address.port}", *flags)


@pytest.fixture
def telemetry():
    connect(telemetry := Telemetry())
    telemetry.block(1200, 8, "signed")
    return telemetry


async def test_a_worker_without_a_key_says_so_before_it_has_a_node():
    (telemetry := Telemetry()).status.lacks_key = True
    assert (await status_of(telemetry)).out.startswith("Worker  there is no key")


async def test_a_loss_a_debt_and_a_shortfall_are_given_in_tokens(telemetry):
    telemetry.emit(Settled(round=7, outcome=Outcome.SLASHED, lost=221 * DOT, net=-222 * DOT))
    telemetry.emit(Decided(round=7, winner=None, score=SCORE, ours=False))
    telemetry.funds(free=DOT, held=30 * DOT, at_risk=20 * DOT, owed=5 * DOT)
    telemetry.status.net, telemetry.status.shortfall = -200 * DOT, DOT + 1
    text = (await status_of(telemetry)).out
    for answer in (
        "No: round 7 ended as slashed.",
        "-200 DOT in all, and -222 DOT at the verdict of round 7. The chain owes 5 DOT more.",
        "The deposit of 20 DOT, until the verdict. To keep it, send 1.0000000001 DOT to 5Grw now.",
        "also holds 10 DOT",
        "The validators' miner won round 7 with a least support of 1,800,000 DOT.",
    ):
        assert answer in text
    assert (await status_of(telemetry, "--json")).json["at_risk"] == str(20 * DOT)


async def test_scores_are_scaled_on_a_chain_that_scales_votes_and_money_is_not(telemetry):
    telemetry.status.planck_per_vote = 10
    telemetry.funds(free=DOT, held=0)
    telemetry.emit(Decided(round=7, winner="5FHn\x1b", score=SCORE, ours=False))
    text = (await status_of(telemetry)).out
    assert ("with 1 DOT free" in text, r"5FHn\x1b won" in text, "18,000,000 DOT" in text) == (True,) * 3


@pytest.mark.parametrize("body", ["<html>", "[]", '{"format": 1}'])
async def test_another_server_is_not_taken_for_a_worker(body):
    async def answer(_):
        return web.Response(text=body)

    (application := web.Application()).router.add_get("/{any}", answer)
    async with TestServer(application) as server:
        outcome = await asyncio.to_thread(run, "status", "--http", server.port)
    assert (outcome.status, "is not a worker" in outcome.error) == (1, True)


def test_a_worker_that_is_away_or_has_no_http_is_named_as_such():
    assert "no worker answers at 127.0.0.1" in run("status", "--http", free_port()).error
    assert run("status", "--http", "off").status == 2
