import asyncio
import json
import socket
import time
from contextlib import closing, suppress

import aiohttp
import pytest

from tests.telemetry.broker import free_port
from tests.telemetry.samples import ROUND, SCORE, connect, scrape, series
from worker.errors import WorkerError
from worker.outcomes import SkipReason
from worker.telemetry import web
from worker.telemetry.events import Skipped
from worker.telemetry.redaction import hide
from worker.telemetry.service import serving
from worker.telemetry.settings import TelemetrySettings


async def get(address, path):
    async with aiohttp.request("GET", f"http://{address}{path}") as response:
        return response.status, await response.text()


@pytest.fixture
async def address(telemetry):
    async with serving(telemetry, TelemetrySettings(http="127.0.0.1:0")) as bound:
        yield bound


@pytest.fixture
def taken():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"127.0.0.1:{server.getsockname()[1]}"


async def test_health_and_metrics_are_up_before_any_node_or_broker(telemetry):
    settings = TelemetrySettings(http="127.0.0.1:0", mqtt=f"mqtt://127.0.0.1:{free_port()}")
    async with serving(telemetry, settings) as address:
        assert await get(address, "/healthz") == (200, "ok\n")
        assert await get(address, "/readyz") == (503, "no node is connected\n")
        found = series((await get(address, "/metrics"))[1])
    assert found["phragmms_ready"] == found["phragmms_mqtt_connected"] == 0
    assert found["phragmms_block_age_seconds"] >= 0


async def test_readiness_follows_the_node_and_health_does_not(telemetry, address):
    connect(telemetry)
    assert await get(address, "/readyz") == (503, "no block has been seen yet\n")
    telemetry.block(1, 1, "off")
    assert await get(address, "/readyz") == (200, "ready\n")
    telemetry.status.block_seen_at -= 121
    code, text = await get(address, "/readyz")
    assert (code, text[:16]) == (503, "no new block for")
    assert await get(address, "/healthz") == (200, "ok\n")


async def test_status_has_exact_amounts(telemetry, address):
    connect(telemetry)
    telemetry.block(100, 7, "signed")
    telemetry.funds(free=2**100, held=0)
    for event in ROUND:
        telemetry.emit(event)
    status = json.loads((await get(address, "/status"))[1])
    assert (status["format"], status["ready"], status["phase"]) == (1, True, "signed")
    assert status["balance"] == str(2**100)
    assert status["solution"]["score"]["minimal_stake"] == str(SCORE.minimal_stake)
    assert status["verdict"]["outcome"] == "rewarded"


async def test_no_route_and_no_log_shows_a_secret(telemetry, address, capsys):
    hide("//Hunter2")
    connect(telemetry, "wss://me:Hunter2@node.test/Hunter2")
    telemetry.emit(Skipped(round=1, reason=SkipReason.NO_SOLUTION, detail="//Hunter2 at ws://me:Hunter2@a"))
    pages = [(await get(address, path))[1] for path in ("/status", "/metrics", "/readyz", "/healthz")]
    assert json.loads(pages[0])["node"] == "wss://node.test/***"
    assert "Hunter2" not in "".join(pages) + capsys.readouterr().err


async def test_the_operator_chooses_the_address(telemetry):
    port = free_port()
    async with serving(telemetry, TelemetrySettings(http=f"127.0.0.2:{port}")):
        assert await get(f"127.0.0.2:{port}", "/healthz") == (200, "ok\n")
        with pytest.raises(aiohttp.ClientConnectionError):
            await get(f"127.0.0.1:{port}", "/healthz")


async def test_a_chosen_address_that_is_taken_is_an_error(telemetry, taken):
    with pytest.raises(WorkerError, match=f"cannot serve HTTP on {taken}: .*in use"):
        async with serving(telemetry, TelemetrySettings(http=taken)):
            pass


async def test_a_default_address_that_is_taken_is_a_warning(telemetry, taken, capsys):
    settings = TelemetrySettings.model_construct(_fields_set=set(), http=taken)
    async with serving(telemetry, settings) as address:
        assert address is None
    assert "choose another address with --http" in capsys.readouterr().err


async def test_a_stall_of_the_event_loop_is_remembered(telemetry, address):
    await asyncio.sleep(0.05)
    time.sleep(0.3)  # noqa: ASYNC251
    await asyncio.sleep(0.1)
    assert scrape(telemetry)["phragmms_event_loop_stall_max_seconds"] > 0.25


async def test_live_tasks_are_counted_and_none_is_left_behind(telemetry):
    before = asyncio.all_tasks()
    async with serving(telemetry, TelemetrySettings(http="off")) as address:
        assert address is None
        counted = asyncio.Event()
        waiting = [asyncio.create_task(counted.wait()) for _ in range(20)]
        async with asyncio.timeout(30):
            while scrape(telemetry)["phragmms_asyncio_tasks"] != len(before) + 21:  # noqa: ASYNC110
                await asyncio.sleep(0.01)
        counted.set()
        await asyncio.gather(*waiting)
    await asyncio.sleep(0)
    assert asyncio.all_tasks() == before


@pytest.mark.parametrize("sent", [b"", b"GET /metrics HTTP/1.1\r\nHost: "])
async def test_a_connection_that_falls_silent_is_closed(monkeypatch, address, sent):
    monkeypatch.setattr(web, "CONNECTION_SECONDS", 0.05)
    reader, writer = await asyncio.open_connection(*address)
    writer.write(sent)
    with closing(writer), suppress(ConnectionResetError):
        assert await asyncio.wait_for(reader.read(), 30) == b""
