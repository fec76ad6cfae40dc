"""A place for one job at a time, with a time limit and a memory of the latest results."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from typing import Generic, TypeVar

from worker.errors import WorkerError

T = TypeVar("T")


class OccupiedError(WorkerError):
    """Another job is running. The same request may succeed later."""


class OverdueError(WorkerError):
    """The job was stopped at its time limit."""


class Lane(Generic[T]):
    """Whoever asks for the running job shares its result. Whoever asks for another is turned away."""

    def __init__(self, work: str, seconds: float, kept: int) -> None:
        self._work, self._seconds, self._kept = work, seconds, kept
        self._results: dict[Hashable, T] = {}
        self._name: Hashable = None
        self._task: asyncio.Task[T] | None = None

    def recall(self, key: Hashable) -> T | None:
        if key in self._results:
            self._results[key] = self._results.pop(key)
        return self._results.get(key)

    async def run(self, name: Hashable, job: Callable[[], Awaitable[tuple[Hashable, T]]]) -> T:
        """Jobs of one `name` are the same job. A job gives its result with the key to `recall` it by."""
        if not self._task or self._task.done():
            self._name, self._task = name, asyncio.create_task(self._finish(job))
            self._task.add_done_callback(lambda task: task.cancelled() or task.exception())
        elif name != self._name:
            raise OccupiedError(f"busy with another {self._work}; try again shortly")
        return await asyncio.shield(self._task)

    async def close(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _finish(self, job: Callable[[], Awaitable[tuple[Hashable, T]]]) -> T:
        try:
            async with asyncio.timeout(self._seconds):
                key, result = await job()
        except TimeoutError:
            raise OverdueError(f"the {self._work} took more than {self._seconds:g} s") from None
        self._results[key] = result
        if len(self._results) > self._kept:
            del self._results[next(iter(self._results))]
        return result
