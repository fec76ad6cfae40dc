"""A helper process that runs one function at a time, and is killed if nobody waits for the result."""

import asyncio
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import TypeVar

from worker.errors import InputError, WorkerError
from worker.telemetry.logs import configure_logging

T = TypeVar("T")

_CONTEXT = multiprocessing.get_context("spawn")


class Helper:
    """A thread could not be stopped at a time limit. The process is started when it is needed."""

    def __init__(self) -> None:
        self._running: tuple[BaseProcess, Connection] | None = None

    async def run(self, function: Callable[..., T], *arguments: object) -> T:
        """The function, its arguments and its result must pickle. Calls must not overlap."""
        if not (self._running and self._running[0].is_alive()):
            self.stop()
            self._running = _start()
        try:
            result: T | WorkerError = await asyncio.to_thread(_call, self._running[1], function, arguments)
        except (EOFError, OSError):
            self.stop()
            raise WorkerError("the process that did the work has died, perhaps for lack of memory") from None
        except asyncio.CancelledError:
            self.stop()
            raise
        if isinstance(result, WorkerError):
            raise result
        return result

    def stop(self) -> None:
        """The pipe closes when the last thread lets go of it."""
        if self._running:
            self._running[0].kill()
            self._running[0].join()
            self._running = None


def _start() -> tuple[BaseProcess, Connection]:
    ours, theirs = _CONTEXT.Pipe()
    with theirs:
        process = _CONTEXT.Process(target=_serve, args=(theirs,), daemon=True)
        process.start()
    return process, ours


def _call(pipe: Connection, function: Callable[..., T], arguments: tuple[object, ...]) -> T | WorkerError:
    pipe.send((function, arguments))
    result: T | WorkerError = pipe.recv()
    return result


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the parent decides.
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    configure_logging("warning")
    try:
        while True:
            pipe.send(_outcome(*pipe.recv()))
    except (EOFError, OSError):
        return


def _outcome(function: Callable[..., object], arguments: tuple[object, ...]) -> object:
    """An error goes back as one of the two plain kinds, as not every exception survives pickling."""
    try:
        return function(*arguments)
    except WorkerError as error:
        return (InputError if isinstance(error, InputError) else WorkerError)(str(error))
    except Exception as error:
        traceback.print_exc()
        return WorkerError(f"internal error ({type(error).__name__}); the server's log has the details")


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)
