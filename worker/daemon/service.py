"""Starts the daemon's parts in order, and stops them. This is what `run` and `demo` call."""

import asyncio
from contextlib import AsyncExitStack

import structlog

from worker.chain.substrate.client import Chain
from worker.chain.substrate.connection import Connection, Patience
from worker.chain.substrate.keys import Key, secret_uri
from worker.daemon.loop import Follower
from worker.daemon.reporter import Ending
from worker.daemon.settings import Settings
from worker.daemon.solver.process import Solver
from worker.daemon.submission.journal import Journal, exclusive_journal
from worker.telemetry.hub import Telemetry
from worker.telemetry.redaction import hide
from worker.telemetry.service import serving

log = structlog.get_logger()


async def serve(settings: Settings, telemetry: Telemetry, stop: asyncio.Event | None = None) -> Ending | None:
    """Mine until `stop` is set, and then return None. With the setting `once`, return how the round ended.

    Health and metrics are up before any node is tried. `telemetry` gets every event and timing.
    """
    key = _load_key(settings)
    async with AsyncExitStack() as stack:
        journal = stack.enter_context(exclusive_journal(settings.state_dir))
        await stack.enter_async_context(serving(telemetry, settings))
        patience = Patience(settings.request_seconds, settings.max_reply_megabytes)
        connection = Connection(settings.uris, patience, _expected_genesis(settings, journal))
        connection.on_lost = telemetry.disconnected
        stack.callback(connection.close)
        solver = Solver(telemetry)
        follower = Follower(Chain(connection), key, journal, solver, settings, telemetry)
        tasks: list[asyncio.Task[Ending | None]] = [
            asyncio.create_task(solver.supervise(), name="solver"),
            asyncio.create_task(follower.follow(), name="follower"),
            asyncio.create_task(follower.compare_nodes(), name="node comparison"),
            asyncio.create_task(_stop_when(stop or asyncio.Event(), follower, settings), name="stop"),
        ]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            return done.pop().result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
    raise AssertionError("the exit stack suppresses nothing")


def _load_key(settings: Settings) -> Key | None:
    if settings.seed_or_path is None:
        log.warning("there is no key, so nothing will be sent")
        return None
    uri = secret_uri(settings.seed_or_path.get_secret_value())
    key = Key(uri)
    if key.is_public:
        log.warning("the key derives from the public development phrase: anyone can spend its funds")
    hide(uri)
    hide(uri.partition("/")[0])
    return key


def _expected_genesis(settings: Settings, journal: Journal) -> str | None:
    """Among several nodes, which one answers first must not decide the chain anew at each start."""
    if settings.genesis_hash is not None:
        return settings.genesis_hash.lower()
    return journal.last_chain() if len(settings.uris) > 1 else None


async def _stop_when(stop: asyncio.Event, follower: Follower, settings: Settings) -> None:
    await stop.wait()
    log.info("stopping")
    try:
        async with asyncio.timeout(settings.shutdown_seconds):
            await follower.wind_down()
    except TimeoutError:
        log.error("stopping with a submission unfinished: start again soon, with the same state folder")
    else:
        if follower.has_funds_at_stake:
            log.warning(
                "a submission is queued or a deposit is held: "
                "for the verdict and the reclaim, start again with the same state folder"
            )
