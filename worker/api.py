"""The Python API. These names are public and keep working; every other module is internal.

docs/reference/api.md describes them.
"""

import json
import operator
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial
from numbers import Integral
from pathlib import Path

from worker import election as solver
from worker import formats, verifier
from worker.analysis import method
from worker.analysis.audit import Audit, examine
from worker.analysis.method import Method
from worker.analysis.subject import Subject
from worker.analysis.what_if import WhatIf
from worker.arguments import checked
from worker.errors import InputError, WorkerError
from worker.formats import Snapshot, Spellings
from worker.model import MINER_SWEEPS, Election, Rule, Score, Solution
from worker.prediction.outlook import Status
from worker.prediction.predicting import Prediction, make_prediction
from worker.text import naming
from worker.verifier import Verdict

__all__ = [
    "Audit",
    "Election",
    "InputError",
    "Prediction",
    "Rule",
    "Score",
    "Snapshot",
    "Solution",
    "Status",
    "Verdict",
    "WorkerError",
    "apply_overrides",
    "audit",
    "balance",
    "improve",
    "local_search",
    "predict",
    "read_election",
    "read_node",
    "read_snapshot",
    "read_solution",
    "solve",
    "upper_bound",
    "verify",
    "write_solution",
]

Winners = Iterable[int | str]
"""Candidates, each by its number or its account."""


@checked
def read_election(path: Path | str) -> Election:
    """The election in a file of any supported format."""
    return formats.read_election(path)


@checked
def read_snapshot(path: Path | str) -> Snapshot:
    """The election in a file, with its token, seats and limits, and any warnings about how it was read."""
    return formats.read_snapshot(path)


@checked
def read_solution(path: Path | str, election: Election) -> Solution:
    """The solution in a file, as it claims to be."""
    return formats.read_solution(path, election)


@checked
def write_solution(path: Path | str, election: Election, solution: Solution) -> None:
    """Write a solution file. The solution may be wrong, but must be one of this election."""
    candidates = {*solution.winners, *(candidate for row in solution.weights.values() for candidate in row)}
    fits = (
        candidates <= set(range(len(election.candidates)))
        and all(0 <= voter < len(election.voters) for voter in solution.weights)
        and len(solution.winners) == len(solution.supports)
    )
    if not fits:
        raise InputError("the solution does not belong to this election")
    formats.write_solution(path, election, solution)


@checked
def read_node(uri: str, block: int | str | None = None, *, voter_limit: int | None = None) -> Snapshot:
    """The election at a block, given by number or hash. The default is the last finalized block."""
    import asyncio  # Imported here, so that work on files does not pay for a connection's libraries.

    from worker.chain.inspection.election import election_at
    from worker.chain.inspection.node import read_block

    if voter_limit is not None and voter_limit < 1:
        raise InputError(f"voter_limit must be at least 1, not {voter_limit}")
    reading = read_block(uri, block, partial(election_at, voter_limit=voter_limit))
    with ThreadPoolExecutor(1) as thread:  # The caller's own may run an event loop, as a notebook's does.
        return thread.submit(asyncio.run, reading).result().snapshot


@checked
def apply_overrides(source: Election | Snapshot, overrides: Path | str | Mapping[str, object]) -> Snapshot:
    """The election after a what-if, given as an overrides file or as what such a file holds."""
    return _what_if(_snapshot(source), overrides).changed


@checked
def solve(
    election: Election,
    seats: int,
    *,
    rule: Rule | str = Rule.PHRAGMMS,
    balancing_iterations: int | None = None,
    epsilon: float = 0.1,
) -> Solution:
    """Elect a committee by one of the paper's rules. Winners come in order of election.

    The weights are balanced exactly, unless sequential Phragmén is given a number of balancing sweeps.
    `epsilon` is LazyMMS's: its factor is 2 + epsilon.
    """
    return solver.solve(
        election, seats, rule=rule, balancing_iterations=balancing_iterations, epsilon=epsilon
    )


@checked
def balance(election: Election, winners: Winners) -> Solution:
    """The balanced weights of a given committee."""
    return solver.balance(election, _numbers(election, winners))


@checked
def local_search(election: Election, start: Solution | Winners) -> Solution:
    """Turn a feasible solution, or a list of winners, into one that is no worse and passes the verifier."""
    return method.no_worse_than(election, _committee(election, start), solver.local_search)


@checked
def improve(
    election: Election,
    start: Solution | Winners,
    *,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
) -> Solution:
    """Search for a better score until the first limit is reached. The result passes the verifier.

    With `steps` alone, a seed gives the same result on any machine.
    """
    return Method(seconds=seconds, steps=steps, seed=seed).search(election, _committee(election, start))


@checked
def verify(election: Election, solution: Solution, *, seats: int | None = None, units: int = 1) -> Verdict:
    """Say which guarantees a solution certifies. The answer is the same for any number of units."""
    return verifier.verify(election, solution, seats=seats, units=units)


@checked
def upper_bound(election: Election, seats: int) -> Fraction:
    """A value that no committee's least support exceeds, in the election's unit."""
    return solver.upper_bound(election, seats)


@checked
def predict(
    source: Election | Snapshot,
    seats: int | None = None,
    *,
    rule: Rule | str | None = None,
    balancing_iterations: int = MINER_SWEEPS,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    overrides: Path | str | Mapping[str, object] | None = None,
    outlook: bool = True,
    validators: Iterable[str] = (),
    nominators: Iterable[str] = (),
) -> Prediction:
    """What the command `predict` finds, with the same defaults but for the outlook."""
    real = _snapshot(source)
    return make_prediction(
        real if overrides is None else _what_if(real, overrides),
        seats,
        Method.predicting(
            None if rule is None else Rule.parse(rule), balancing_iterations, seconds, steps, seed
        ),
        with_outlook=outlook,
        validators=_accounts(validators),
        nominators=_accounts(nominators),
    )


@checked
def audit(
    source: Election | Snapshot,
    committee: Solution | Winners,
    *,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
) -> Audit:
    """Judge a solution or a list of winners against ours, which is searched if a limit is given."""
    snapshot = _snapshot(source)
    subject = Subject.of("the solution", snapshot.election, _committee(snapshot.election, committee), None)
    return examine(snapshot, subject, Method(seconds=seconds, steps=steps, seed=seed))


def _snapshot(source: Election | Snapshot) -> Snapshot:
    return source if isinstance(source, Snapshot) else Snapshot(source)


def _what_if(real: Snapshot, overrides: Path | str | Mapping[str, object]) -> WhatIf:
    if not isinstance(overrides, Mapping):
        return WhatIf.of(real, formats.read_overrides(overrides, real))
    with naming("overrides"):
        try:
            content = json.dumps(dict(overrides), default=operator.index)
        except (TypeError, ValueError):
            raise InputError("expected lists, strings and whole numbers, as in an overrides file") from None
        return WhatIf.of(real, formats.parse_overrides(content, real))


def _committee(election: Election, given: Solution | Winners) -> Solution | list[int]:
    return given if isinstance(given, Solution) else _numbers(election, given)


def _numbers(election: Election, winners: Winners) -> list[int]:
    spellings, numbers = (
        Spellings(election.candidates),
        {name: n for n, name in enumerate(election.candidates)},
    )

    def number(winner: object) -> int:
        if isinstance(winner, Integral) and not isinstance(winner, bool):
            return int(winner)
        if isinstance(winner, str) and spellings[winner] in numbers:
            return numbers[spellings[winner]]
        raise InputError(f"winner {winner!r} is not a candidate's account or number")

    return list(map(number, winners))


def _accounts(given: Iterable[str]) -> list[str]:
    accounts = list(given)
    if wrong := [account for account in accounts if not isinstance(account, str)]:
        raise InputError(f"an account must be a string, not {wrong[0]!r}")
    return accounts
