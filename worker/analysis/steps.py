"""The steps of a long job: how they are shown, and what happens when one that can be spared fails."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from worker.errors import WorkerError

ShowStep = Callable[[str], AbstractContextManager[object]]
"""Given a step's title, a context that lasts as long as the step."""


def silently(title: str) -> AbstractContextManager[object]:
    """Show nothing of a step."""
    return nullcontext()


class Omissions(dict[str, str]):
    """The parts of a report that could not be made, each with the reason."""

    @contextmanager
    def optional(self, part: str) -> Iterator[None]:
        """Make one part. If that fails, note why and go on with the others."""
        try:
            yield
        except WorkerError as error:
            self[part] = str(error)
