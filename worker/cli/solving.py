"""What the commands that solve share: showing the solver's steps, and reading a what-if.

Commands import this late, so that help and a mistake in the arguments do not wait for numba.
"""

import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import current_thread, main_thread

from numba.core.event import Listener, install_listener

from worker.analysis.steps import Watcher
from worker.analysis.what_if import WhatIf
from worker.cli.terminal import Step, note, step, warn
from worker.formats import Snapshot, read_overrides

_NOTE_SECONDS = 2


class _CompilationNotice(Listener):  # type: ignore[misc]
    given = False

    def on_start(self, event: object) -> None:
        if not self.given:
            self.given = True
            note("Compiling the solver. Only the first run has to wait for this.")

    def on_end(self, event: object) -> None:
        pass


_NOTICE = _CompilationNotice()


class _TerminalWatcher(Watcher):
    """Shows progress beside the spinner, or in a log as a line now and then, and stops at Ctrl-C."""

    def __init__(self, title: str, work: Step) -> None:
        self._title, self._work, self._noted = title, work, time.monotonic()

    def progress(self, done: float, least_support: float) -> None:
        self._work.status = f" {done:.0%}, least support {least_support:.5g}"
        if not sys.stderr.isatty() and time.monotonic() - self._noted >= _NOTE_SECONDS:
            self._noted = time.monotonic()
            note(self._title + self._work.status)

    @contextmanager
    def may_stop(self, loss: str) -> Iterator[Callable[[], bool]]:
        """The first Ctrl-C ends the step with its best result. A second one ends the command."""
        pressed = False

        def press(*_: object) -> None:
            nonlocal pressed
            pressed = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        heeded = (
            current_thread() is main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if heeded:
            signal.signal(signal.SIGINT, press)
        try:
            yield lambda: pressed
        finally:
            if heeded:
                signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            warn(f"stopped by Ctrl-C: {loss}")


@contextmanager
def solver_step(title: str) -> Iterator[Watcher]:
    """A step that says so if it has to wait for the compiler."""
    with install_listener("numba:compile", _NOTICE), step(title) as work:
        yield _TerminalWatcher(title, work)


def load_what_if(real: Snapshot, overrides: Path | None) -> WhatIf | None:
    if not overrides:
        return None
    what_if = WhatIf.of(real, read_overrides(overrides, real))
    for warning in what_if.changed.warnings:
        warn(warning)
    return what_if
