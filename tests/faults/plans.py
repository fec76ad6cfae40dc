"""What goes wrong in each round, drawn from a seed."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

from tests.faults.faults import FAULTS, cut, kill

SIGNED_BLOCKS = 60

# The steps of a submission. At "x-lost" the worker has sent x, and the node does not have it yet.
# At "x-sent" the node has it, and has not replied.
STEPS = ["opening", "solving", "entry-lost", "entry-sent", "entered", "verdict"]
PAGED_STEPS = ["page-lost", "page-sent", "delivered", "reclaim-lost", "reclaim-sent"]


class Strike(NamedTuple):
    """A fault that begins when a step is reached, not counting the first `skips` times."""

    fault: Callable
    step: str
    blocks: int
    skips: int = 0

    def __repr__(self):
        return f"{self.fault.__name__} at {self.step} (after {self.skips}) for {self.blocks} blocks"


class Plan(NamedTuple):
    strikes: tuple[Strike, ...] = ()
    has_rival: bool = False


def plans(random, pallet):
    """Every fault at every step, over and over. The first few rounds have each fault once."""
    steps = STEPS if pallet == "multi-phase" else STEPS + PAGED_STEPS
    while True:
        turns = {fault: random.sample(steps, len(steps)) for fault in FAULTS}
        for turn, fault in product(range(len(steps)), FAULTS):
            strikes = [_strike(random, fault, turns[fault][turn])]
            if random.random() < 0.25:
                other = random.choice([other for other in FAULTS if other is not fault])
                strikes.append(_strike(random, other, random.choice(steps)))
            reclaims = any(strike.step.startswith("reclaim") for strike in strikes)
            yield Plan(tuple(strikes), has_rival=reclaims or random.random() < 0.2)
        # Back just in time, or just too late: the worker must not start what it cannot finish.
        for left in random.sample(range(16), 4):
            yield Plan((Strike(random.choice([kill, cut]), "opening", SIGNED_BLOCKS - left),))


def _strike(random, fault, step):
    return Strike(fault, step, random.randint(1, 5), random.randrange(3) if step.startswith("page") else 0)
