"""When a long stage must end, and how it reports on its way."""

import math
import time
from collections.abc import Callable

from worker.errors import InputError

Stop = Callable[[], bool]
"""Asked often, from any thread. Once it says True, the stage ends with the best that it has."""

Progress = Callable[[float, float], None]
"""Told, in the caller's thread, the share of the work that is done and the least support so far."""


class Deadline:
    """A time limit that starts now, a caller's stop condition, both or neither."""

    def __init__(self, seconds: float | None = None, stop: Stop | None = None) -> None:
        if seconds is not None and not 0 <= seconds < math.inf:
            raise InputError(f"seconds must be a number from zero up, not {seconds}")
        self._began, self._seconds, self._stop = time.monotonic(), seconds, stop
        self._cancelled = False

    @property
    def spent(self) -> float:
        """The share of the time that is gone: 0 without a limit, and 1 once it is over or stopped."""
        if self._cancelled or self._seconds == 0 or (self._stop and self._stop()):
            return 1.0
        return min((time.monotonic() - self._began) / (self._seconds or math.inf), 1.0)

    @property
    def passed(self) -> bool:
        """Whether the stage must end."""
        return self.spent == 1

    def cancel(self) -> None:
        """End the stage now, in every thread."""
        self._cancelled = True
