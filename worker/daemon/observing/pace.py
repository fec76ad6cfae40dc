"""The chain's speed by our own clock. No constant gives it: Asset Hub makes several blocks in a slot."""

import time
from collections import deque
from math import inf

from worker.chain.rounds import Stage
from worker.outcomes import Phase

USUAL_BLOCK_SECONDS = 2.0
BLOCKS_REMEMBERED = 32
SHORTEST_DEADLINE = 5.0


class Pace:
    """The chain's speed, measured by when the latest blocks were seen."""

    def __init__(self) -> None:
        self._seen: deque[tuple[int, float]] = deque(maxlen=BLOCKS_REMEMBERED)
        self._news_at = self._looked_at = time.monotonic()
        self._stage = Stage(-1, Phase.UNKNOWN)
        self.closing_block: int | None = None
        """The earliest end that the present signed phase has shown."""

    def observe(self, number: int, stage: Stage) -> None:
        end = number + stage.blocks_left if stage.blocks_left else None
        is_same_phase = stage[:2] == self._stage[:2] and (stage.blocks_left or 0) <= (
            self._stage.blocks_left or 0
        )
        self.closing_block = min(end, self.closing_block or end) if end and is_same_phase else end
        self._stage, self._looked_at = stage, time.monotonic()
        if self._seen and number < self._seen[0][0]:
            self._seen.clear()
        if not self._seen or number > self._seen[-1][0]:
            self._news_at = self._looked_at
            self._seen.append((number, self._news_at))

    @property
    def block_seconds(self) -> float:
        """The time between blocks: the shorter of recent and overall, so that a pause promises no time."""
        if len(self._seen) < 2:
            return USUAL_BLOCK_SECONDS
        last, now = self._seen[-1]
        starts = self._seen[0], self._seen[max(0, len(self._seen) - 5)]
        return min((now - then) / (last - first) for first, then in starts)

    def urgent_seconds(self, missing_pages: int) -> float:
        """How long a node may keep us waiting, if that is to leave time for the pages at another."""
        if not missing_pages or not self._stage.blocks_left:
            return inf
        spare_blocks = max(self._stage.blocks_left - missing_pages, 10)
        return max(SHORTEST_DEADLINE, spare_blocks * self.block_seconds / 4)

    def has_stalled(self, seconds: float) -> bool:
        """True once for every `seconds` without a new block."""
        stalled = self._looked_at - self._news_at > seconds
        if stalled:
            self._news_at = self._looked_at
        return stalled
