"""The server's answers: from memory if the block and the options were seen lately, else by one job."""

import asyncio
from collections.abc import Callable, Hashable
from dataclasses import replace

from worker.server import jobs
from worker.server.jobs import Reading
from worker.server.lane import Lane, OverdueError
from worker.server.process import Helper
from worker.server.simulation import MAX_SECONDS, Place, Simulation
from worker.server.sources import Source

READ_SECONDS = 120
READINGS_KEPT, PREDICTIONS_KEPT = 2, 4


class Service:
    """One block is read at a time, and one prediction is made at a time.

    Requests for the latest block share a job even if the chain moves on meanwhile. Otherwise a chain whose
    blocks come faster than they are solved would turn away all clients but one.
    """

    def __init__(self, source: Source, defaults: Simulation) -> None:
        self._source, self.defaults, self._solver = source, defaults, Helper()
        self._readings = Lane[Reading]("snapshot", READ_SECONDS, READINGS_KEPT)
        self._predictions = Lane[bytes]("prediction", MAX_SECONDS, PREDICTIONS_KEPT)

    async def snapshot(self, place: Place) -> bytes:
        return (await self._reading(await self._locate(place), is_latest=place is None)).reply

    async def simulate(self, place: Place, simulation: Simulation) -> bytes:
        return await self._predict(place, jobs.simulate, simulation)

    async def page(self, place: Place) -> bytes:
        return await self._predict(
            place, jobs.page, replace(self.defaults, outlook=True), self._source.file_name
        )

    async def close(self) -> None:
        await self._predictions.close()
        await self._readings.close()
        self._solver.stop()

    async def _predict(self, place: Place, job: Callable[..., bytes], *options: Hashable) -> bytes:
        block, is_latest, question = await self._locate(place), place is None, (job, options)

        async def work() -> tuple[Hashable, bytes]:
            reading = await self._reading(block, is_latest=is_latest)
            return (reading.block, question), await self._solver.run(job, reading.pickled, *options)

        name = None if is_latest else block, question
        return self._predictions.recall((block, question)) or await self._predictions.run(name, work)

    async def _reading(self, block: str, *, is_latest: bool) -> Reading:
        async def work() -> tuple[Hashable, Reading]:
            return block, await self._source.read(block)

        return self._readings.recall(block) or await self._readings.run(None if is_latest else block, work)

    async def _locate(self, place: Place) -> str:
        try:
            return await asyncio.wait_for(self._source.locate(place), READ_SECONDS)
        except TimeoutError:
            raise OverdueError(f"the node did not name the block within {READ_SECONDS} s") from None
