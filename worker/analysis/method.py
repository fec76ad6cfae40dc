"""How a committee is elected: by a rule or from a given start, and then perhaps by a search."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Self

from worker import election as solver
from worker.analysis.steps import ShowStep, Watcher, silently
from worker.cores import usable_cores
from worker.errors import InputError
from worker.model import MINER_SWEEPS, Election, Rule, Solution
from worker.verifier import verify

_LOSS_BY_STOPPING = {
    Rule.MMS: "Phragmms filled the remaining seats, so this is not the committee of MMS",
    Rule.LAZY_MMS: "this is the best trial so far, without the factor of LazyMMS",
}
"""The rules that take long enough to be stopped."""


class InfeasibleStartError(InputError):
    """The solution or the list of winners to start from does not fit the election."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"the solution to start from is not feasible: {cause}")
        self.cause = cause


@dataclass(frozen=True)
class Method:
    """A rule with its parameters, and the limits of the search that follows it. No limit, no search."""

    rule: Rule = Rule.PHRAGMMS
    balancing_iterations: int | None = None
    epsilon: float = 0.1
    start: Solution | Sequence[int] | None = None
    """If given, the local search from it takes the rule's place."""
    seconds: float | None = None
    steps: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.seed < 0:
            raise InputError(f"the seed cannot be negative, as {self.seed} is")

    @classmethod
    def predicting(
        cls,
        rule: Rule | None = None,
        sweeps: int = MINER_SWEEPS,
        seconds: float | None = None,
        steps: int | None = None,
        seed: int = 0,
    ) -> Self:
        """A prediction's defaults: the staking miner's rule, but Phragmms before a search, as in `solve`."""
        rule = rule or (Rule.SEQ_PHRAGMEN if seconds is None and steps is None else Rule.PHRAGMMS)
        return cls(
            rule, sweeps if rule == Rule.SEQ_PHRAGMEN else None, seconds=seconds, steps=steps, seed=seed
        )

    @property
    def searches(self) -> bool:
        return self.seconds is not None or self.steps is not None

    @property
    def certified(self) -> bool:
        """Whether its results must pass the whole verification."""
        return self.searches or self.start is not None or self.rule == Rule.PHRAGMMS

    @property
    def name(self) -> str:
        first = self.rule.value if self.start is None else "ls-phragmms"
        return f"{first}, improved" if self.searches else first

    def elect(self, election: Election, seats: int, step: ShowStep = silently) -> Solution:
        with step("Solving") as watcher:
            if self.start is not None:
                solution = no_worse_than(election, self.start, solver.local_search)
            else:
                loss = _LOSS_BY_STOPPING.get(self.rule)
                with watcher.may_stop(loss) if loss else nullcontext() as stop:
                    solution = solver.solve(
                        election,
                        seats,
                        rule=self.rule,
                        balancing_iterations=self.balancing_iterations,
                        epsilon=self.epsilon,
                        stop=stop,
                        progress=watcher.progress,
                    )
        if not self.searches:
            return solution
        if self.seconds is not None:
            with step("Loading the search"):
                solver.compile_kernels()  # Or the first run would spend its seconds on the compiler.
        with step("Improving") as watcher:
            return self.search(election, solution, watcher)

    def search(
        self, election: Election, start: Solution | Sequence[int], watcher: Watcher | None = None
    ) -> Solution:
        """Search from a start until the first limit is reached."""
        search = partial(
            solver.improve, seconds=self.seconds, steps=self.steps, seed=self.seed, cores=usable_cores()
        )
        watcher = watcher or Watcher()
        with watcher.may_stop("this is the best committee so far") as stop:
            return no_worse_than(election, start, partial(search, stop=stop, progress=watcher.progress))


def no_worse_than(
    election: Election, start: Solution | Sequence[int], search: Callable[[Election, Solution], Solution]
) -> Solution:
    """Run one of the solver's searches from a start that need not be trusted.

    The solver cannot see a loss of under 1e-11, so a certified start is compared exactly with the result.
    """
    if not isinstance(start, Solution):
        try:
            start = solver.balance(election, start)
        except InputError as error:
            raise InfeasibleStartError(str(error)) from None
    verdict = verify(election, start)
    if not verdict.feasible:
        raise InfeasibleStartError(verdict.failures[0].message)
    result = search(election, start)
    return start if verdict.passed and start.least_support > result.least_support else result
