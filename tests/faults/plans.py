"""What goes wrong in each round, drawn from a seed."""

from collections.abc import Callable
from typing import NamedTuple

from tests.faults.faults import FAULTS, RESTARTS, crowd_port, cut, freeze, kill, stall_logs

SIGNED_BLOCKS = 60

# The steps of a submission. At "x-lost" the worker has sent x, and the node does not have it yet.
# At "x-sent" the node has it, and has not replied.
STEPS = ["opening", "solving", "entry-lost", "entry-sent", "entered", "verdict"]
PAGE_STEPS = ["page-lost", "page-sent", "delivered"]
RECLAIM_STEPS = ["reclaim-lost", "reclaim-sent"]
REPEATS = 3
"""How often a fault that restarts nothing comes for each one that does, since a restart takes seconds."""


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

    @property
    def may_miss_the_phase(self):
        """Whether an outage swallows our entry and outlasts the phase."""
        return any(s.step == "entry-lost" and s.blocks > SIGNED_BLOCKS for s in self.strikes)


def plans(random, pallet, page_by_page):
    """Every fault at every step, over and over. The first few rounds have each fault once."""
    # The verified pallet rewards one transaction before any rival can outbid it, so nothing is reclaimed.
    steps = STEPS + PAGE_STEPS * page_by_page + RECLAIM_STEPS * (page_by_page or pallet == "multi-block")
    faults = [*FAULTS, *[fault for fault in FAULTS if fault not in RESTARTS] * (REPEATS - 1)]
    while True:
        turns = [random.sample(steps, len(steps)) for _ in faults]
        for turn in range(len(steps)):
            for fault, order in zip(faults, turns, strict=True):
                yield _plan(random, fault, order[turn], steps)
            # Back just in time, or just too late: the worker must not start what it cannot finish.
            yield Plan((Strike(random.choice([kill, cut]), "opening", SIGNED_BLOCKS - random.randrange(16)),))
            if not page_by_page:  # There, an outage from the claim to the end of the phase loses the deposit.
                for outage in cut, random.choice([kill, freeze]):
                    step = random.choice(["entry-lost", "entry-sent", "entered"])
                    yield Plan((Strike(outage, step, SIGNED_BLOCKS + 10),), has_rival=random.random() < 0.2)


def _plan(random, fault, step, steps):
    strikes = [_strike(random, fault, step)]
    if random.random() < 0.25:
        needs_process = (*RESTARTS, crowd_port, stall_logs)
        other = random.choice(
            [other for other in FAULTS if other is not fault and other not in needs_process]
        )
        strikes.append(_strike(random, other, random.choice(steps)))
    reclaims = any(strike.step.startswith("reclaim") for strike in strikes)
    return Plan(tuple(strikes), has_rival=reclaims or random.random() < 0.2)


def _strike(random, fault, step):
    return Strike(fault, step, random.randint(1, 5), random.randrange(3) if step.startswith("page") else 0)
