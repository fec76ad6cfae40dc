"""A bounded queue in front of standard error, so that a reader who stalls cannot stop the daemon."""

import os
import select
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import SimpleQueue

import structlog

from worker.telemetry.logs import diverted

log = structlog.get_logger()

STANDARD_ERROR = 2
MAX_LINES = 10_000
MAX_STRAY_BYTES = 2**14
EXIT_SECONDS = 2
"""How long the exit waits for the reader."""


@contextmanager
def queued_logs(on_drop: Callable[[], None]) -> Iterator[None]:
    """Have a thread write the logs. `on_drop` is called for each line that is lost.

    Whatever else this process or a child writes to standard error becomes a log line too.
    """
    if sys.stderr is not sys.__stderr__:  # A program that calls us has put a stream of its own there.
        yield
        return
    writer = _Writer(os.dup(STANDARD_ERROR), on_drop)
    reading, writing = os.pipe()
    relay = threading.Thread(target=_log_stray_output, args=[reading], name="stray output", daemon=True)
    _become_standard_error(writing)
    with diverted(writer.offer):
        writer.start()
        relay.start()
        try:
            yield
        finally:
            _become_standard_error(os.open(os.devnull, os.O_WRONLY))
            relay.join(EXIT_SECONDS)
            if writer.finish():  # Otherwise a last message would wait for the stalled reader for ever.
                _become_standard_error(writer.descriptor)


class _Writer(threading.Thread):
    """Writes to a bare descriptor: Python cannot exit while a thread holds the lock of `sys.stderr`."""

    def __init__(self, descriptor: int, on_drop: Callable[[], None]) -> None:
        super().__init__(name="log writer", daemon=True)
        self.descriptor = descriptor
        self._on_drop = on_drop
        self._lines: SimpleQueue[str | None] = SimpleQueue()
        self._dropped = 0

    def offer(self, line: str) -> None:
        if self._lines.qsize() < MAX_LINES:
            self._lines.put(line)
        else:
            self._drop()

    def finish(self) -> bool:
        """Whether every line that waited was dealt with in time."""
        self._lines.put(None)
        self.join(EXIT_SECONDS)
        return not self.is_alive()

    def run(self) -> None:
        reported = 0
        while (line := self._lines.get()) is not None:
            try:
                self._write(line.encode(errors="backslashreplace"))
            except OSError:
                self._drop()
                continue
            if (dropped := self._dropped) > reported and self._lines.empty():
                log.error(
                    "log lines were dropped: standard error did not take them", lines=dropped - reported
                )
                reported = dropped

    def _write(self, data: bytes) -> None:
        while data:
            try:
                data = data[os.write(self.descriptor, data) :]
            except BlockingIOError:
                select.select([], [self.descriptor], [])

    def _drop(self) -> None:
        self._dropped += 1
        self._on_drop()


def _log_stray_output(descriptor: int) -> None:
    with os.fdopen(descriptor, "rb") as stream:
        while line := stream.readline(MAX_STRAY_BYTES):
            log.error("stray output", text=line.decode(errors="replace").rstrip())


def _become_standard_error(descriptor: int) -> None:
    os.dup2(descriptor, STANDARD_ERROR)
    os.close(descriptor)
