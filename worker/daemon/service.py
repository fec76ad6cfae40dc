"""Starts the daemon's parts in order, and stops them. This is what `run` and `demo` call."""

import asyncio
from contextlib import AsyncExitStack, suppress

import structlog

from worker.chain.substrate.client import Chain
from worker.chain.substrate.connection import Connection, Patience
from worker.chain.substrate.key_files import load_key
from worker.chain.substrate.keys import Key
from worker.daemon.loop import Loop
from worker.daemon.reporter import Ending
from worker.daemon.settings import Settings
from worker.daemon.solver.process import Solver
from worker.daemon.submission.journal import Journal, JournalError, Owner
from worker.daemon.submission.state_folder import exclusive_journal
from worker.daemon.wiring import Resources
from worker.telemetry.hub import Telemetry
from worker.telemetry.redaction import hide
from worker.telemetry.service import serving

log = structlog.get_logger()

_UNFINISHED = "stopping with a submission unfinished: start again soon, with the same state folder"


async def serve(settings: Settings, telemetry: Telemetry, stop: asyncio.Event | None = None) -> Ending | None:
    """Mine until `stop` is set, and then return None. With the setting `once`, return how the round ended.

    Health and metrics are up before any node is tried. `telemetry` gets every event and timing.
    """
    key = _load_key(settings)
    telemetry.status.lacks_key = key is None and not settings.dry_run
    async with AsyncExitStack() as stack:
        journal = stack.enter_context(exclusive_journal(settings.state_dir))
        await stack.enter_async_context(serving(telemetry, settings))
        patience = Patience(settings.request_seconds, settings.max_reply_megabytes)
        connection = Connection(settings.uris, patience, _expected_genesis(settings, journal))
        connection.on_lost = telemetry.disconnected
        stack.callback(connection.close)
        solver = Solver(telemetry, connection.news.set)
        resources = Resources(settings, key, journal, solver, telemetry)
        loop = Loop(Chain(connection), resources)
        tasks: list[asyncio.Task[Ending | None]] = [
            asyncio.create_task(solver.supervise(), name="solver"),
            asyncio.create_task(loop.run(), name="loop"),
            asyncio.create_task(loop.compare_nodes(), name="node comparison"),
            asyncio.create_task(_stop_when(stop or asyncio.Event(), loop, resources), name="stop"),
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
    key = load_key(settings.seed_or_path.get_secret_value(), settings.key_type, settings.password_file, hide)
    if key.is_public:
        log.warning("the key derives from the public development phrase: anyone can spend its funds")
    return key


def _expected_genesis(settings: Settings, journal: Journal) -> str | None:
    """Among several nodes, which one answers first must not decide the chain anew at each start."""
    if settings.genesis_hash is not None:
        return settings.genesis_hash.lower()
    return journal.last_chain() if len(settings.uris) > 1 else None


async def _stop_when(stop: asyncio.Event, loop: Loop, resources: Resources) -> None:
    """Once asked to stop, start nothing new, and return when no submission is in progress."""
    await stop.wait()
    log.info("stopping")
    if (stepper := loop.stepper) is None:
        if await asyncio.to_thread(_journal_owes_pages, resources):
            log.error(_UNFINISHED)
        return
    stepper.stopping = True
    if stepper.is_mid_submission:
        log.info("finishing the submission before stopping")
    try:
        async with asyncio.timeout(resources.settings.shutdown_seconds):
            while stepper.is_mid_submission:  # noqa: ASYNC110 (it is a fact about the ledger, not an event)
                await asyncio.sleep(0.05)
    except TimeoutError:
        log.error(_UNFINISHED)
        return
    if stepper.has_funds_at_stake:
        log.warning(
            "a submission is queued or a deposit is held: "
            "for the verdict and the reclaim, start again with the same state folder"
        )


def _journal_owes_pages(resources: Resources) -> bool:
    """Whether a submission was left unfinished on the chain that was followed last."""
    journal, key = resources.journal, resources.key
    with suppress(JournalError):
        if key and (genesis := journal.last_chain()):
            return any(attempt.may_need_pages for attempt in journal.attempts(Owner(genesis, key.account)))
    return False
