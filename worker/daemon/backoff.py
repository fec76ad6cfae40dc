"""Pauses between retries that grow with each failure."""

import random

SHORTEST = 0.05


class Backoff:
    """A count of failures in a row, and the pause that it calls for."""

    def __init__(self, longest: float) -> None:
        self.failures = 0
        self._longest = longest

    def next(self) -> float:
        """Count a failure and give the pause. Chance keeps many workers from retrying in step."""
        self.failures += 1
        return min(SHORTEST * 2.0 ** min(self.failures - 1, 20), self._longest) * random.uniform(0.75, 1)

    def reset(self) -> None:
        self.failures = 0
