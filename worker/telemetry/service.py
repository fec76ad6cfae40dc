"""Starts and stops everything that reports in the background."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager

import structlog

from worker.errors import WorkerError
from worker.telemetry.hub import Telemetry
from worker.telemetry.metrics import Metrics
from worker.telemetry.mqtt import Patience, Publisher
from worker.telemetry.settings import HTTP_OFF, Address, TelemetrySettings
from worker.telemetry.web import listening

log = structlog.get_logger()

TICK_SECONDS = 0.025


@asynccontextmanager
async def serving(telemetry: Telemetry, settings: TelemetrySettings) -> AsyncIterator[Address | None]:
    """Run HTTP, MQTT and the watch on the event loop, and give HTTP's address. No broker is waited for."""
    async with AsyncExitStack() as stack:
        if settings.mqtt:
            await stack.enter_async_context(Publisher(telemetry, settings, Patience()).running())
        address = await _start_http(stack, telemetry, settings)
        stack.callback(asyncio.create_task(_watch_loop(telemetry.metrics), name="loop watch").cancel)
        yield address


async def _start_http(
    stack: AsyncExitStack, telemetry: Telemetry, settings: TelemetrySettings
) -> Address | None:
    """An address that the operator chose must work. The default may be another miner's, and can be spared."""
    if settings.http == HTTP_OFF:
        return None
    try:
        return await stack.enter_async_context(listening(telemetry, Address.parse(settings.http)))
    except WorkerError as error:
        if "http" in settings.model_fields_set:
            raise
        log.warning("running without metrics and health: choose another address with --http", error=error)
        return None


async def _watch_loop(metrics: Metrics) -> None:
    """A sleep that ends late shows for how long something else held the loop, to within one tick."""
    longest = 0.0
    while True:
        metrics.tasks.set(len(asyncio.all_tasks()))
        due = time.monotonic() + TICK_SECONDS
        await asyncio.sleep(TICK_SECONDS)
        longest = max(longest, time.monotonic() - due)
        metrics.longest_stall.set(longest)
