"""The loop: takes a step at each new best block, through every kind of trouble with nodes."""

import asyncio
from typing import NoReturn

import structlog

from worker.chain.pallets import adapter_for
from worker.chain.substrate.client import Block, Chain
from worker.chain.substrate.rpc import NodeError
from worker.chain.substrate.runtime import UnsupportedError, Version
from worker.daemon.backoff import Backoff
from worker.daemon.observing.pace import Pace
from worker.daemon.reporter import Ending
from worker.daemon.step import Stepper
from worker.daemon.submission.journal import JournalError
from worker.daemon.wiring import Resources, wire
from worker.errors import InputError, WorkerError
from worker.formats import address_of

log = structlog.get_logger()

POLL_SECONDS = 1.0
"""How often to look while the subscription is silent, which it can be without any error."""
SILENT_BLOCKS, SILENT_SECONDS = 4, 10
"""The subscription counts as silent once so many blocks should have come, or after so long."""
LONGEST_PAUSE_SECONDS = 5
FAILURES_BEFORE_ALARM = 6


class Loop:
    """Follows the chain's best block, and takes a step at each.

    Each step reads only the newest block, so blocks that came while it was busy are skipped.
    """

    def __init__(self, chain: Chain, resources: Resources) -> None:
        self.stepper: Stepper | None = None
        """None until a node has answered."""
        self._chain = chain
        self._resources = resources
        self._pace = Pace()
        self._backoff = Backoff(LONGEST_PAUSE_SECONDS)
        self._started = asyncio.Event()
        self._following: tuple[Version, str] | None = None
        self._announcements_at_silence = 0

    async def run(self) -> Ending:
        """Follow the chain. It returns only with the setting `once`."""
        try:
            while (ending := self._ending) is None:
                await self._turn()
            return ending
        finally:
            if self.stepper is not None:
                self.stepper.actor.work.drop_problem()
                await self.stepper.actor.ledger.flush()

    @property
    def _ending(self) -> Ending | None:
        return self.stepper.actor.reporter.ending if self.stepper and self._resources.settings.once else None

    async def compare_nodes(self) -> NoReturn:
        await self._started.wait()
        while True:
            await self._chain.connection.leave_if_behind()
            await asyncio.sleep(self._resources.settings.stall_seconds / 4)

    async def look(self) -> None:
        """Take one step at the best block."""
        head = await self._chain.head()
        self.stepper = self.stepper or await wire(self._resources, head, self._pace)
        self._announce(head)
        await self.stepper.step(head)

    async def _turn(self) -> None:
        connection = self._chain.connection
        connection.news.clear()
        try:
            await self.look()
        except Exception as error:
            if self.stepper is None and isinstance(error, InputError | UnsupportedError | JournalError):
                raise
            await self._recover(error)
            return
        self._backoff.reset()
        self._started.set()
        patience = min(self._resources.settings.stall_seconds, connection.urgent_seconds)
        if self._pace.has_stalled(patience):
            connection.fail_over(f"no new block for {patience:.3g} s")
        if self._ending is None:
            await self._await_news(patience)

    async def _await_news(self, patience: float) -> None:
        """Wait for a block or for the solver. There is no polling while the subscription delivers."""
        connection = self._chain.connection
        delivers = connection.announcements > self._announcements_at_silence
        silence = min(SILENT_BLOCKS * self._pace.block_seconds, SILENT_SECONDS, patience) if delivers else 0
        try:
            async with asyncio.timeout(max(POLL_SECONDS, silence)):
                await connection.news.wait()
        except TimeoutError:
            self._announcements_at_silence = connection.announcements

    async def _recover(self, error: Exception) -> None:
        """Even a bug must not end the process: a deposit may depend on the next step."""
        pause = self._backoff.next()
        failures = self._backoff.failures
        report = log.error if failures >= FAILURES_BEFORE_ALARM else log.warning
        unexpected = None if isinstance(error, WorkerError) else error
        report("cannot follow the chain", error=str(error), failures=failures, exc_info=unexpected)
        if failures > 1 or isinstance(error, NodeError):
            self._chain.connection.fail_over(str(error))
        await asyncio.sleep(pause)

    def _announce(self, head: Block) -> None:
        """Report which node and runtime we follow, when either is new."""
        telemetry, key = self._resources.telemetry, self._resources.key
        version, node = head.runtime.version, self._chain.connection.node
        chain, pallet = version.spec_name, adapter_for(head.runtime).name
        account = address_of(key.account, head.ss58_format) if key else None
        if self._following and version.spec_version > self._following[0].spec_version:
            telemetry.metrics.runtime_upgrades.inc()
        if (version, node) != self._following:
            runtime = version.spec_version
            log.info("following", node=node, chain=chain, runtime=runtime, pallet=pallet, account=account)
        self._following = version, node
        telemetry.connected(node, chain=chain, pallet=pallet, account=account)
