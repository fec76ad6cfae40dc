"""The steps of a long job: how they are shown, and what happens when one that can be spared fails."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from worker.errors import WorkerError


class Watcher:
    """Whoever waits for a step. This one shows nothing, and lets the step run to its end."""

    def progress(self, done: float, least_support: float) -> None:
        """Hear what share of the step is done, and what it has found."""

    def may_stop(self, loss: str) -> AbstractContextManager[Callable[[], bool] | None]:
        """A context in which the step can end early, and its stop condition. `loss` says what that costs."""
        return nullcontext()


ShowStep = Callable[[str], AbstractContextManager[Watcher]]
"""Given a step's title, a context that lasts as long as the step."""


def silently(title: str) -> AbstractContextManager[Watcher]:
    """Show nothing of a step."""
    return nullcontext(Watcher())


class Omissions(dict[str, str]):
    """The parts of a report that could not be made, each with the reason."""

    @contextmanager
    def optional(self, part: str) -> Iterator[None]:
        """Make one part. If that fails, note why and go on with the others."""
        try:
            yield
        except WorkerError as error:
            self[part] = str(error)
