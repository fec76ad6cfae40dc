"""The cache, the limits and the helper process, with a source whose pace the test sets."""

import asyncio
import os
import time
from contextlib import asynccontextmanager

import psutil
import pytest

from tests.server.clients import ask
from worker.errors import WorkerError
from worker.server import service, web
from worker.server.jobs import Reading
from worker.server.lane import Lane, OverdueError
from worker.server.process import Helper
from worker.server.simulation import Simulation
from worker.telemetry.settings import Address


class Blocks:
    file_name = None

    def __init__(self):
        self.latest, self.reads, self.asked, self.ready = 1, [], 0, asyncio.Event()

    async def locate(self, place):
        self.asked += 1
        return str(place or self.latest)

    async def read(self, block):
        self.reads.append(block)
        await self.ready.wait()
        return Reading(block, b"", block.encode())


@asynccontextmanager
async def serving():
    blocks = Blocks()
    async with web.serving(service.Service(blocks, Simulation()), Address("127.0.0.1", 0)) as bound:
        yield blocks, bound.port


async def until(condition):
    while not condition():  # noqa: ASYNC110
        await asyncio.sleep(0.01)


def get(port, path):
    return asyncio.create_task(asyncio.to_thread(ask, port, path))


async def test_a_block_is_read_once_and_only_the_latest_are_kept():
    async with serving() as (blocks, port):
        blocks.ready.set()
        for path in "", "?block=1", "?block=2", "?block=1", "?block=3", "?block=1", "?block=2":
            assert (await get(port, f"/snapshot{path}")).status == 200
        blocks.latest = 4
        assert (await get(port, "/snapshot")).body == b"4"
    assert blocks.reads == ["1", "2", "3", "2", "4"]


async def test_clients_of_the_latest_block_share_a_job_and_others_are_turned_away(monkeypatch):
    monkeypatch.setattr(web, "MAX_REQUESTS", 3)
    async with serving() as (blocks, port):
        waiting = [get(port, "/snapshot")]
        await until(lambda: blocks.reads)
        assert "busy with another snapshot" in (await get(port, "/snapshot?block=7")).json["error"]
        blocks.latest = 2
        waiting += get(port, "/snapshot"), get(port, "/snapshot")
        await until(lambda: blocks.asked == 4)
        refused = await get(port, "/snapshot")
        assert (refused.status, "3 other requests" in refused.json["error"]) == (503, True)
        blocks.ready.set()
        assert await asyncio.gather(*waiting) == [(200, b"1")] * 3


async def test_a_job_past_its_limit_is_a_504_and_frees_its_place(monkeypatch):
    monkeypatch.setattr(service, "READ_SECONDS", 0.05)
    async with serving() as (blocks, port):
        assert (await get(port, "/snapshot")).status == 504
        blocks.ready.set()
        assert (await get(port, "/snapshot?block=2")).status == 200


@pytest.mark.parametrize(
    ("sent", "answer"),
    [(b"GET / HT", b""), (b"POST /simulate HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\n{", b"408")],
)
async def test_a_client_that_stalls_is_let_go(monkeypatch, sent, answer):
    monkeypatch.setattr(web, "ASKING_SECONDS", 1)
    async with serving() as (_, port):
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        writer.write(sent)
        assert (await reader.readline())[9:12] == answer
        writer.close()


async def test_a_helper_is_killed_at_the_limit_and_replaced_after_a_crash():
    helper = Helper()
    first = await helper.run(os.getpid)
    with pytest.raises(OverdueError):
        await Lane("nap", 0.05, 1).run(None, lambda: helper.run(time.sleep, 600))
    assert not psutil.pid_exists(first)
    with pytest.raises(WorkerError, match="has died"):
        await helper.run(os._exit, 1)
    assert await helper.run(abs, -1) == 1
    helper.stop()


def test_a_request_that_limits_the_search_replaces_both_of_the_servers_limits():
    defaults = Simulation(improve=5, seed=3)
    assert defaults.amended(b"") == (defaults, None)
    assert defaults.amended(b'{"steps": 7, "block_number": 4}') == (Simulation(steps=7, seed=3), 4)
