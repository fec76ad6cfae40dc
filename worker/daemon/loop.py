"""Follows the best block for as long as it takes, through every kind of trouble with nodes."""

import asyncio
from contextlib import suppress
from typing import NoReturn

import structlog

from worker.chain.pallets import adapter_for
from worker.chain.substrate.client import Block, Chain
from worker.chain.substrate.keys import Key
from worker.chain.substrate.rpc import NodeError
from worker.chain.substrate.runtime import UnsupportedError, Version
from worker.daemon.backoff import Backoff
from worker.daemon.observing.observer import Observer
from worker.daemon.observing.pace import Pace
from worker.daemon.policy.attempt import Attempt
from worker.daemon.reporter import Ending, Progress
from worker.daemon.settings import Settings
from worker.daemon.solver.process import Solver
from worker.daemon.solver.workshop import Workshop
from worker.daemon.step import Miner
from worker.daemon.submission.journal import Journal, JournalError, Owner
from worker.daemon.submission.ledger import Ledger
from worker.daemon.submission.sender import Outbox
from worker.errors import InputError, WorkerError
from worker.formats import Token, ss58_encode
from worker.telemetry.hub import Telemetry

log = structlog.get_logger()

POLL_SECONDS = 1.0
"""A subscription can fall silent without an error, so it is only ever a reason to look sooner."""
LONGEST_PAUSE_SECONDS = 5
FAILURES_BEFORE_ALARM = 6


class Follower:
    """Each pass reads only the newest block, so blocks that came while it was busy are skipped."""

    def __init__(
        self,
        chain: Chain,
        key: Key | None,
        journal: Journal,
        solver: Solver,
        settings: Settings,
        telemetry: Telemetry,
    ) -> None:
        self._chain = chain
        self._key = key
        self._journal = journal
        self._settings = settings
        self._telemetry = telemetry
        self._pace = Pace()
        self._workshop = Workshop(solver, self._pace, settings, telemetry, chain.connection.news.set)
        self._backoff = Backoff(LONGEST_PAUSE_SECONDS)
        self._started = asyncio.Event()
        self._miner: Miner | None = None
        self._ledger: Ledger | None = None
        self._progress: Progress | None = None
        self._version: Version | None = None
        self._token = Token()

    @property
    def has_funds_at_stake(self) -> bool:
        """Whether a verdict or a deposit is still to come, as of the last look."""
        attempts = self._ledger.attempts if self._ledger else []
        return any(each.outcome is None for each in attempts) or bool(self._telemetry.status.deposit_held)

    async def follow(self) -> Ending:
        """Returns only with the setting `once`."""
        try:
            while True:
                await self._pass()
                if self._settings.once and self._progress and self._progress.ending:
                    return self._progress.ending
        finally:
            self._workshop.close()
            if self._ledger is not None:
                await self._ledger.flush()

    async def compare_nodes(self) -> NoReturn:
        await self._started.wait()
        while True:
            await self._chain.connection.leave_if_behind()
            await asyncio.sleep(self._settings.stall_seconds / 4)

    async def wind_down(self) -> None:
        """Start nothing new, and return once no submission is in progress."""
        if self._miner is None or self._progress is None or self._settings.dry_run:
            return
        self._miner.stopping = True
        if self._progress.is_busy:
            log.info("finishing the submission before stopping")
        while self._progress.is_busy:  # noqa: ASYNC110 (it is a fact about the ledger, not an event)
            await asyncio.sleep(0.05)

    async def look(self) -> None:
        """Bring our affairs into line with the best block."""
        head = await self._chain.head()
        self._miner = self._miner or await self._start(head)
        self._announce(head)
        await self._miner.reconcile(head)

    async def _pass(self) -> None:
        connection = self._chain.connection
        connection.news.clear()
        try:
            await self.look()
        except Exception as error:
            if self._miner is None and isinstance(error, InputError | UnsupportedError | JournalError):
                raise
            await self._recover(error)
            return
        self._backoff.reset()
        self._started.set()
        if self._pace.has_stalled(patience := min(self._settings.stall_seconds, connection.urgent_seconds)):
            connection.fail_over(f"no new block for {patience:.3g} s")
        with suppress(TimeoutError):
            async with asyncio.timeout(POLL_SECONDS):
                await connection.news.wait()

    async def _recover(self, error: Exception) -> None:
        """Even a bug must not end the process: a deposit may depend on the next pass."""
        pause = self._backoff.next()
        failures = self._backoff.failures
        report = log.error if failures >= FAILURES_BEFORE_ALARM else log.warning
        unexpected = None if isinstance(error, WorkerError) else error
        report("cannot follow the chain", error=str(error), failures=failures, exc_info=unexpected)
        if failures > 1 or isinstance(error, NodeError):
            self._chain.connection.fail_over(str(error))
        await asyncio.sleep(pause)

    async def _start(self, head: Block) -> Miner:
        """What is wrong at first sight of the chain is for the operator to put right, and ends the run."""
        settings, telemetry, genesis = self._settings, self._telemetry, self._chain.connection.genesis
        assert genesis is not None
        stage = await adapter_for(head.runtime).stage(head)
        outbox = Outbox(self._key, genesis, settings) if self._key else None
        if outbox:
            outbox.envelope(head.runtime)
        self._token = await self._chain.token()
        with suppress(JournalError):  # On a full disk there may still be pages to send.
            await asyncio.to_thread(
                self._journal.note_chain, genesis, head.runtime.version.spec_name, self._token
            )
        owner = Owner(genesis, self._key.account if self._key else b"")
        self._ledger = ledger = Ledger(
            self._journal, owner, telemetry, await self._recall(owner, head, stage.round)
        )
        self._progress = Progress(ledger, self._journal, genesis, telemetry)
        observer = Observer(owner.account or None, ledger, self._pace, telemetry)
        return Miner(settings, observer, self._workshop, ledger, self._progress, self._pace, outbox)

    async def _recall(self, owner: Owner, head: Block, round: int) -> list[Attempt]:
        attempts = await asyncio.to_thread(self._journal.attempts, owner, round)
        nonce = (await head.account(owner.account)).nonce if attempts else 0
        if self._settings.dry_run and any(each.outcome is None and not each.delivered for each in attempts):
            log.error("a submission is unfinished and a dry run sends no pages: its deposit is at risk")
        return [attempt for attempt in attempts if not attempt.is_undone(head.number, nonce)]

    def _announce(self, head: Block) -> None:
        version, node = head.runtime.version, self._chain.connection.node
        if self._version and version.spec_version > self._version.spec_version:
            self._telemetry.metrics.runtime_upgrades.inc()
        if version == self._version and node == self._telemetry.status.node:
            return
        self._version = version
        chain, pallet = version.spec_name, adapter_for(head.runtime).name
        account = ss58_encode(self._key.account, head.ss58_format) if self._key else None
        log.info(
            "following", node=node, chain=chain, runtime=version.spec_version, pallet=pallet, account=account
        )
        self._telemetry.connected(
            node, chain=chain, pallet=pallet, decimals=self._token.decimals, account=account
        )
