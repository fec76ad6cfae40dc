"""Bisection where each test is a question to a node."""

from collections.abc import Awaitable, Callable


async def last_where(holds: Callable[[int], Awaitable[bool]], low: int, high: int) -> int:
    """The last number at which something holds, given that it does at `low` and not at `high`."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if await holds(middle) else (low, middle)
    return low
