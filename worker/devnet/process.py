"""A devnet in a process of its own, which ends with its parent however that ends."""

import asyncio
import multiprocessing
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from threading import Thread

from worker.devnet.spec import Spec
from worker.errors import WorkerError


@contextmanager
def running_apart(spec: Spec) -> Iterator[str]:
    """Start a devnet on a free loopback port, and give its address."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_run, args=(spec, theirs), name="devnet")
    process.start()
    theirs.close()
    try:
        yield _address(ours)
    finally:
        process.kill()
        process.join()
        ours.close()


def _address(child: Connection) -> str:
    try:
        answer: str | WorkerError = child.recv()
    except EOFError:
        raise WorkerError("the devnet ended before it was ready") from None
    if isinstance(answer, WorkerError):
        raise answer
    return answer


def _run(spec: Spec, parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent may still need its chain to stop cleanly.
    from worker.devnet.server import serve

    def ready(address: str) -> None:
        parent.send(address)
        Thread(target=_exit_with, args=(parent,), daemon=True).start()

    try:
        asyncio.run(serve(spec, ready))
    except WorkerError as error:
        parent.send(error)


def _exit_with(parent: Connection) -> None:
    with suppress(EOFError, OSError):
        parent.recv()
    os._exit(0)
