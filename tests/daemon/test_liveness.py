"""The running service against nodes that are down, frozen, behind, slow or on another chain."""

import asyncio
import socket
from contextlib import AsyncExitStack
from itertools import pairwise

import pytest
from aiohttp import ClientSession
from structlog.testing import capture_logs

from tests.daemon.rig import InlineSolver, quick_settings
from tests.devnet.driver import ALICE, Driver, named, small_spec
from tests.faults.proxy import Proxy
from worker.chain.substrate.connection import Connection
from worker.daemon import loop, service, step
from worker.daemon.backoff import Backoff
from worker.devnet.generate import generate_election
from worker.devnet.pallets.wrappers import Utility
from worker.devnet.rpc import Methods
from worker.devnet.server import listening
from worker.devnet.session import Session
from worker.telemetry.hub import Telemetry


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Scene(Driver):
    """A chain behind a connection that can go bad, and the service once it is started."""

    def __init__(self, stack, folder):
        super().__init__(small_spec("multi-block", signed_blocks=40))
        self.telemetry, self.stop, self._stack, self._folder = Telemetry(), asyncio.Event(), stack, folder
        self.status = self.telemetry.status

    async def node(self, chain=None):
        async def ignore(*_):
            pass

        proxy = Proxy(chain or self.chain, ignore)
        return proxy, await self._stack.enter_async_context(proxy.listening())

    def start(self, *urls, **changes):
        settings = quick_settings(self._folder, uri=",".join(urls), seed_or_path=ALICE, **changes)
        self.task = asyncio.create_task(service.serve(settings, self.telemetry, self.stop))
        self._stack.push_async_callback(asyncio.wait, [self.task])
        self._stack.callback(self.task.cancel)

    async def until(self, condition):
        async with asyncio.timeout(30):
            while not condition():
                assert not self.task.done(), self.task.result()
                await asyncio.sleep(0.005)

    async def step(self):
        self.build()
        await self.until(lambda: self.status.block == self.chain.head.number)
        await asyncio.sleep(0.02)

    async def step_until(self, condition):
        async with asyncio.timeout(60):
            while not condition():
                await self.step()

    async def wins(self):
        await self.step_until(lambda: named(self.events, "Rewarded"))

    @property
    def failovers(self):
        return self.telemetry.metrics.failovers._value.get()


@pytest.fixture
async def scene(tmp_path, monkeypatch):
    monkeypatch.setattr(service, "Solver", InlineSolver)
    monkeypatch.setattr(loop, "POLL_SECONDS", 0.05)
    async with AsyncExitStack() as stack:
        yield Scene(stack, tmp_path)


@pytest.fixture
def requests(monkeypatch):
    """Every request that a node is asked to answer."""
    answer, seen = Session._answer, []
    monkeypatch.setattr(
        Session, "_answer", lambda self, request: seen.append(request) or answer(self, request)
    )
    return seen


async def test_a_node_that_is_down_at_start_is_waited_for_with_health_and_metrics_up(scene):
    port, http = free_port(), free_port()
    scene.start(f"ws://127.0.0.1:{port}", http=f"127.0.0.1:{http}")
    await asyncio.sleep(0.3)
    async with ClientSession(f"http://127.0.0.1:{http}") as client:
        assert [(await client.get(path)).status for path in ("/healthz", "/metrics", "/readyz")] == [
            200,
            200,
            503,
        ]
        async with listening(scene.chain, port=port):
            await scene.step()
            assert (await client.get("/readyz")).status == 200


async def test_a_first_connection_that_hangs_does_not_hold_up_health_or_stopping(scene):
    http = free_port()
    with socket.create_server(("127.0.0.1", 0)) as mute:
        scene.start(f"ws://127.0.0.1:{mute.getsockname()[1]}", http=f"127.0.0.1:{http}", request_seconds=1000)
        await asyncio.sleep(0.3)
        async with ClientSession() as client:
            assert (await client.get(f"http://127.0.0.1:{http}/healthz")).status == 200
        scene.stop.set()
        assert await asyncio.wait_for(scene.task, 30) is None


async def test_blocks_are_still_seen_when_the_subscription_falls_silent(scene, monkeypatch):
    monkeypatch.setattr(Session, "_notify", lambda *_: None)
    scene.start((await scene.node())[1])
    await scene.wins()
    assert scene.failovers == 0


async def test_a_frozen_node_is_left_in_the_middle_of_a_submission(scene):
    (first, first_url), (_, second_url) = await scene.node(), await scene.node()
    scene.start(first_url, second_url, request_seconds=0.5, page_by_page=True)
    await scene.step_until(lambda: list(scene.chain.pool))
    first.is_frozen = True
    first.silence()
    await scene.wins()
    assert (scene.status.node, scene.failovers >= 1) == (second_url, True)


@pytest.mark.parametrize(
    "method", ["state_getMetadata", "state_queryStorageAt", "state_call", "author_submitExtrinsic"]
)
async def test_every_step_has_a_deadline(scene, monkeypatch, method):
    receive, swallowed = Session.receive, []

    def swallow_once(session, message):
        if method in message and not swallowed:
            return swallowed.append(message)
        return receive(session, message)

    monkeypatch.setattr(Session, "receive", swallow_once)
    scene.start((await scene.node())[1], request_seconds=0.3)
    await scene.wins()
    assert swallowed


async def test_blocks_that_came_while_it_was_away_are_skipped(scene, requests):
    scene.start((await scene.node())[1], dry_run=True)
    await scene.step()
    requests.clear()
    scene.build(200)
    await scene.step()
    headers = {request["params"][0] for request in requests if request["method"] == "chain_getHeader"}
    assert len(headers) <= 3


async def test_a_stalled_chain_and_a_dropped_connection_are_survived(scene):
    proxy, url = await scene.node()
    scene.start(url, stall_seconds=0.1)
    await scene.until(lambda: scene.failovers >= 2)
    proxy.sever()
    await scene.wins()


async def test_a_node_that_answers_but_has_stopped_importing_is_left(scene):
    (_, stuck), (_, good) = await scene.node(Driver(scene.spec).chain), await scene.node()
    scene.build(2)
    scene.start(stuck, good, stall_seconds=0.2)
    await scene.until(lambda: (scene.status.node, scene.status.block) == (good, 2))


async def test_a_node_that_is_behind_another_is_left_at_once(scene):
    (_, behind), (_, good) = await scene.node(Driver(scene.spec).chain), await scene.node()
    scene.build(20)
    scene.start(behind, good, stall_seconds=1000)
    await scene.until(lambda: (scene.status.node, scene.status.block) == (good, 20))


async def test_a_node_that_is_syncing_is_waited_for(scene, monkeypatch):
    health = {"isSyncing": True}
    monkeypatch.setattr(Methods, "system_health", lambda _: health)
    scene.start((await scene.node())[1])
    await asyncio.sleep(0.2)
    assert scene.status.node is None
    health["isSyncing"] = False
    await scene.step()


async def test_a_node_of_another_chain_is_passed_over_also_after_a_restart(scene):
    stranger = Driver(small_spec("multi-block", election=generate_election(30, 10, seed=1)))
    (_, wrong), (_, right) = await scene.node(stranger.chain), await scene.node()
    for changes in {"genesis_hash": "0x" + scene.chain.genesis.hash.hex()}, {}:
        scene.start(wrong, right, **changes)
        await scene.step()
        assert scene.status.node == right
        scene.task.cancel()
        await asyncio.wait([scene.task])


async def test_a_node_whose_pool_swallows_transactions_is_left(scene, monkeypatch):
    (_, swallowing), (_, good) = await scene.node(), await scene.node()
    submit = Methods.author_submit_extrinsic
    monkeypatch.setattr(
        Methods, "author_submit_extrinsic", lambda *call: submit(*call) if scene.status.node == good else "0x"
    )
    scene.start(swallowing, good)
    await scene.wins()


async def test_a_node_that_refuses_requests_is_left(scene, monkeypatch):
    (proxy, refusing), (_, good) = await scene.node(), await scene.node()
    scene.start(refusing, good)
    await scene.step()
    proxy.damage["busy"] = lambda reply: f'{{"id": {reply["id"]}, "error": {{"message": "busy"}}}}'
    await scene.step()
    assert scene.status.node == good


def test_retries_back_off_to_a_limit():
    backoff = Backoff(longest=5)
    pauses = [backoff.next() for _ in range(2000)]
    assert all(later > earlier for earlier, later in pairwise(pauses[:7]))
    assert 3 < min(pauses[8:]) <= max(pauses) <= 5


async def test_retries_escalate_from_warnings_to_errors(scene, monkeypatch):
    levels = []
    for level in "warning", "error":
        monkeypatch.setattr(
            loop.log, level, lambda *_, level=level, **__: levels.append(level), raising=False
        )
    monkeypatch.setattr(loop, "LONGEST_PAUSE_SECONDS", 0.01)
    scene.start(f"ws://127.0.0.1:{free_port()}")
    await scene.until(lambda: len(levels) >= 7)
    assert levels[:7] == ["warning"] * 5 + ["error"] * 2


async def test_a_round_leaves_one_subscription_on_the_node_and_pins_nothing(scene, requests):
    scene.start((await scene.node())[1])
    await scene.wins()
    lasting = [
        r["method"] for r in requests if any(w in r["method"] for w in ("ubscribe", "Watch", "chainHead"))
    ]
    assert lasting == ["chain_subscribeNewHeads"]


async def test_requests_never_come_in_a_burst(scene, requests):
    proxy, url = await scene.node()
    connection = Connection([url])
    await connection.request("system_name")
    proxy.silence()
    asking = [asyncio.create_task(connection.request("system_name")) for _ in range(20)]
    await asyncio.sleep(0.1)
    assert len(connection._link._waiting) == 4
    for task in asking:
        task.cancel()
    connection.close()


async def test_blocks_are_followed_while_the_solver_is_busy(scene, monkeypatch):
    asked = asyncio.Event()

    async def ponder(*_):
        asked.set()
        await asyncio.Event().wait()

    monkeypatch.setattr(InlineSolver, "ask", ponder)
    scene.start((await scene.node())[1], once=True)
    await scene.step_until(asked.is_set)
    await scene.step_until(lambda: scene.phase == ("Signed", 6))
    assert not scene.task.done()
    scene.build(2)
    assert await asyncio.wait_for(scene.task, 30) == "too-late"


async def test_stopping_finishes_the_submission_first(scene):
    scene.start((await scene.node())[1], page_by_page=True)
    await scene.step_until(lambda: list(scene.chain.pool))
    scene.stop.set()
    await asyncio.sleep(0.2)
    assert not scene.task.done()
    while not scene.task.done():
        scene.build()
        await asyncio.sleep(0.1)
    assert scene.task.result() is None
    assert named(scene.build_until("Unsigned"), "Rewarded")


@pytest.mark.parametrize("is_queued", [False, True])
async def test_stopping_is_logged_with_what_it_leaves_open(scene, is_queued):
    scene.start((await scene.node())[1])
    await scene.step_until(lambda: scene.status.deposit_held if is_queued else scene.status.block)
    with capture_logs() as log:
        scene.stop.set()
        while not (await asyncio.wait([scene.task], timeout=0.1))[0]:
            scene.build()
    said = [line["event"] for line in log]
    assert "stopping" in said
    assert any("for the verdict and the reclaim" in line for line in said) == is_queued


async def test_stopping_does_not_wait_for_ever(scene):
    scene.start((await scene.node())[1], shutdown_seconds=0.1, page_by_page=True)
    await scene.step_until(lambda: list(scene.chain.pool))
    scene.stop.set()
    assert await asyncio.wait_for(scene.task, 30) is None


async def test_even_a_bug_does_not_end_a_submission(scene, monkeypatch):
    decide, bugs = step.decide, [KeyError("bug")]

    def buggy(view, settings):
        if view.delivery and view.delivery.missing and bugs:
            raise bugs.pop()
        return decide(view, settings)

    monkeypatch.setattr(step, "decide", buggy)
    scene.start((await scene.node())[1], page_by_page=True)
    await scene.wins()
    assert not bugs


async def test_stopping_after_one_transaction_does_not_wait(scene):
    scene.start((await scene.node())[1])
    await scene.step_until(lambda: list(scene.chain.pool))
    scene.stop.set()
    assert await asyncio.wait_for(scene.task, 30) is None
    assert named(scene.build_until("Unsigned"), "Rewarded")


async def test_stopping_with_pages_owed_warns_even_before_any_node_has_answered(scene):
    scene.start((await scene.node())[1], page_by_page=True)
    await scene.step_until(lambda: list(scene.chain.pool))
    scene.task.cancel()
    await asyncio.wait([scene.task])
    scene.stop.set()
    with capture_logs() as log:
        scene.start(f"ws://127.0.0.1:{free_port()}")
        await scene.task
    assert any("a submission unfinished" in line["event"] for line in log)


async def test_there_is_no_polling_while_the_subscription_delivers(scene, requests, monkeypatch):
    monkeypatch.setattr("worker.daemon.observing.pace.Pace.block_seconds", 100)
    scene.start((await scene.node())[1], stall_seconds=1000)
    for _ in range(3):
        await scene.step()
        await asyncio.sleep(0.2)
    requests.clear()
    await asyncio.sleep(0.5)
    assert len(requests) <= 2


async def test_a_worker_without_a_key_is_not_ready(scene):
    settings = quick_settings(scene._folder, uri=(await scene.node())[1])
    scene.task = asyncio.create_task(service.serve(settings, scene.telemetry, scene.stop))
    await scene.step()
    assert (scene.status.ready, "no key" in scene.status.obstacle) == (False, True)
    scene.stop.set()
    await scene.task


async def test_a_proxy_that_only_hangs_up_on_the_batch_gets_pages(scene, monkeypatch):
    proxy, url = await scene.node()
    receive = Session.receive
    batch = bytes([Utility.index, 2, 4 << 2]).hex()

    def hang_up_on_batches(session, message):
        return proxy.sever() if f'"0x{batch}' in message else receive(session, message)

    monkeypatch.setattr(Session, "receive", hang_up_on_batches)
    scene.start(url)
    await scene.step_until(lambda: scene.phase[0] == "Signed")
    await scene.until(lambda: list(scene.chain.pool))
    await scene.wins()
    assert not named(scene.events, "BatchCompleted", "Utility")
