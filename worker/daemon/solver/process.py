"""Keeps a solver process ready, and replaces it when it crashes or hangs."""

import asyncio
import os
import pickle
import sys
import time
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NoReturn

import structlog

from worker.daemon.backoff import Backoff
from worker.errors import WorkerError
from worker.telemetry.events import Step
from worker.telemetry.hub import Telemetry

log = structlog.get_logger()

LENGTH_BYTES = 8
STARTUP_SECONDS = 900
"""Enough to compile every kernel on a busy machine."""
RESTART_SECONDS = 30
COMMAND = (sys.executable, "-P", "-m", "worker.daemon.solver.main")


class SolverError(WorkerError):
    """The solver process gave no answer."""


def framed(value: object) -> bytes:
    data = pickle.dumps(value)
    return len(data).to_bytes(LENGTH_BYTES) + data


class Solver:
    """The daemon's handle on the solver process. `on_ready` is called whenever a process has started."""

    def __init__(
        self, telemetry: Telemetry, on_ready: Callable[[], None], command: Sequence[str] = COMMAND
    ) -> None:
        self._on_ready = on_ready
        self._telemetry = telemetry
        self._command = command
        self._process: Process | None = None
        self._ready = asyncio.Event()
        self._turn = asyncio.Lock()
        self._reading = asyncio.Lock()
        self._backoff = Backoff(longest=60)

    async def supervise(self) -> NoReturn:
        """Keep a process running. It compiles its kernels as it starts, so that no round waits for them."""
        while True:
            try:
                cause = f"it ended with status {await self._run_once()}"
            except (OSError, EOFError) as error:
                cause = f"it did not start: {str(error) or 'no answer'}"
            log.error("replacing the solver", cause=cause)
            self._telemetry.metrics.solver_restarts.inc()
            await asyncio.sleep(self._backoff.next())

    async def _run_once(self) -> int:
        log.info("preparing the solver; the first start compiles it")
        started = time.monotonic()
        self._process = process = await asyncio.create_subprocess_exec(
            *self._command, str(os.getpid()), stdin=PIPE, stdout=PIPE, env=_without_secrets(), process_group=0
        )
        try:
            async with asyncio.timeout(STARTUP_SECONDS):
                await _receive(process)
            self._telemetry.duration(Step.COMPILE, seconds := time.monotonic() - started)
            log.info("solver ready", seconds=round(seconds, 2), pid=process.pid)
            self._ready.set()
            self._on_ready()
            return await process.wait()
        finally:
            self._discard(process)
            async with self._reading:  # A job in progress sees the end of the output first.
                await process.communicate()

    @property
    def is_ready(self) -> bool:
        """Whether the process runs, and has compiled its kernels."""
        return self._ready.is_set()

    async def ask(self, job: object, seconds: float) -> Any:
        """Run a job. A process that gives no answer is replaced: its next answer could be the late one."""
        async with self._turn:
            try:
                await asyncio.wait_for(self._ready.wait(), max(seconds, RESTART_SECONDS))
            except TimeoutError:
                raise SolverError("the solver does not start") from None
            process = self._process
            assert process and process.stdin
            try:
                async with asyncio.timeout(seconds), self._reading:
                    process.stdin.write(await asyncio.to_thread(framed, job))
                    answer = await _receive(process)
            except BaseException as error:
                self._discard(process)
                if isinstance(error, TimeoutError):
                    raise SolverError(f"the solver gave no answer in {seconds:g} s") from None
                if isinstance(error, Exception):
                    raise SolverError("the solver crashed") from None
                raise
            self._backoff.reset()
            return answer

    def _discard(self, process: Process) -> None:
        if process is self._process:
            self._ready.clear()
        with suppress(ProcessLookupError):
            process.kill()


async def _receive(process: Process) -> Any:
    assert process.stdout
    length = int.from_bytes(await process.stdout.readexactly(LENGTH_BYTES))
    return pickle.loads(await process.stdout.readexactly(length))


def _without_secrets() -> dict[str, str]:
    """The solver needs no key and no setting, but must find the same code as this process."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if name not in ("SEED", "URI") and not name.upper().startswith("PHRAGMMS_")
    }
    return kept | {"PYTHONPATH": os.pathsep.join(sys.path)}
