"""What the commands that solve share: showing the solver's steps, and reading a what-if.

Commands import this late, so that help and a mistake in the arguments do not wait for numba.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from numba.core.event import Listener, install_listener

from worker.analysis.what_if import WhatIf
from worker.cli.terminal import note, step, warn
from worker.formats import Snapshot, read_overrides


class _CompilationNotice(Listener):  # type: ignore[misc]
    given = False

    def on_start(self, event: object) -> None:
        if not self.given:
            self.given = True
            note("Compiling the solver. Only the first run has to wait for this.")

    def on_end(self, event: object) -> None:
        pass


_NOTICE = _CompilationNotice()


@contextmanager
def solver_step(title: str) -> Iterator[None]:
    """A step that says so if it has to wait for the compiler."""
    with install_listener("numba:compile", _NOTICE), step(title):
        yield


def load_what_if(real: Snapshot, overrides: Path | None) -> WhatIf | None:
    if not overrides:
        return None
    what_if = WhatIf.of(real, read_overrides(overrides, real))
    for warning in what_if.changed.warnings:
        warn(warning)
    return what_if
