"""Finds out who won each round, from the finalized block in which the chain accepted a solution."""

from collections.abc import AsyncIterator
from typing import NamedTuple

import structlog

from worker.chain.pallets import Adapter, adapter_for
from worker.chain.rounds import Milestone, News
from worker.chain.substrate.bisection import last_where
from worker.chain.substrate.client import Block
from worker.chain.substrate.rpc import BusyError, RefusalError
from worker.chain.substrate.runtime import UnsupportedError
from worker.chain.substrate.scale import CodecError
from worker.model import Score

log = structlog.get_logger()

FIRST_LOOK_BLOCKS = 200
"""How far back to look at the start. A node keeps the state of 256 blocks by default."""
FORK_BLOCKS = 32

_UNREADABLE = RefusalError, CodecError, UnsupportedError


class Result(NamedTuple):
    """A solution that the chain has accepted. There is no `winner` if the validators' own miner made it."""

    round: int
    winner: bytes | None
    score: Score


class ResultWatch:
    """Finds the solutions that the chain accepts, whoever sent them.

    It costs no request of its own until the best block shows that something has been decided.
    """

    def __init__(self) -> None:
        self._known: Milestone | None = None
        self._since = 0

    async def new_results(self, head: Block, adapter: Adapter) -> AsyncIterator[Result]:
        """The results that have become final since the last call, oldest first."""
        now = await adapter.milestone(head)
        if self._known is None:
            self._known, self._since = Milestone(now.round), head.number - FIRST_LOOK_BLOCKS
        if now <= self._known:
            self._since = head.number - FORK_BLOCKS
            return
        finalized = await head.chain.finalized()
        goal = await adapter.milestone(finalized)
        try:
            while self._known < goal:
                block = await self._first_after(self._known, finalized, adapter)
                reached = await adapter.milestone(block)
                if reached.accepted and (result := await _result_in(block, reached)):
                    yield result
                self._known, self._since = reached, block.number
        except BusyError:
            return
        except _UNREADABLE as error:
            log.warning("cannot tell who won a round", cause=str(error))
            self._known = goal

    async def _first_after(self, known: Milestone, finalized: Block, adapter: Adapter) -> Block:
        async def is_before(number: int) -> bool:
            try:
                return await adapter.milestone(await finalized.chain.at(number)) <= known
            except BusyError:
                raise
            except _UNREADABLE:
                return True

        low = max(-1, min(self._since, finalized.number - 1))
        return await finalized.chain.at(1 + await last_where(is_before, low, finalized.number))


async def _result_in(block: Block, milestone: Milestone) -> Result | None:
    """The solution that was accepted in this very block, if one was."""
    adapter = adapter_for(block.runtime)  # A new one, which has cached nothing from later blocks.
    if not block.number or await adapter.milestone(await block.chain.block(block.parent)) == milestone:
        return None
    score = (await adapter.scores_to_beat(block, milestone.round)).queued
    winners = [
        notice.account
        for notice in adapter.notices(await block.events())
        if notice.news in (News.REWARDED, News.REWARD_DEFERRED) and notice.round in (None, milestone.round)
    ]
    return score and Result(milestone.round, next(iter(winners), None), score)
