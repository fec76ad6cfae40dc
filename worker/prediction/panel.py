"""The committees that stand for what miners may submit: two by rule, and several by a short search."""

from dataclasses import dataclass, replace

import numpy as np

from worker import election as solver
from worker.cores import usable_cores
from worker.model import Election, Rule, Solution

RULES = Rule.SEQ_PHRAGMEN, Rule.PHRAGMMS
SEARCHES = 4


@dataclass(frozen=True)
class Panel:
    """Elects the panel's committees. They depend on the seed, and not on the machine or its load."""

    election: Election
    seats: int
    seed: int

    def by_rule(self, rule: Rule) -> tuple[int, ...]:
        return winners_by(rule, self.election, self.seats)

    def by_search(self, number: int) -> Solution:
        """Each search has its own start: the winners once every stake is cut at random by up to half."""
        random, stakes = np.random.default_rng([self.seed, number]), self.election.stakes
        cuts = (stakes * random.uniform(0, 0.5, len(stakes))).astype(np.uint64)
        start = winners_by(Rule.SEQ_PHRAGMEN, replace(self.election, stakes=stakes - cuts), self.seats)
        steps, seed = _steps_for(self.seats), int(random.integers(2**32))
        return solver.improve(self.election, start, steps=steps, seed=seed, cores=usable_cores())


def winners_by(rule: Rule, election: Election, seats: int) -> tuple[int, ...]:
    """A rule's winners. Sequential Phragmén chooses them before it balances, so it is spared that."""
    sweeps = 0 if rule == Rule.SEQ_PHRAGMEN else None
    return solver.solve(election, seats, rule=rule, balancing_iterations=sweeps).winners


def _steps_for(seats: int) -> int:
    """A hundred steps bring Polkadot within 1% of its bound. A few seats need fewer, and many need more."""
    return max(min(100, 10 * seats), seats // 3)
