"""The check of the Python API's arguments: a wrong kind of value is an `InputError` that names it."""

import inspect
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import wraps
from itertools import chain
from numbers import Integral, Real
from os import PathLike
from typing import ParamSpec, TypeVar

from worker.errors import InputError
from worker.formats import Snapshot
from worker.model import Election, Solution

P = ParamSpec("P")
T = TypeVar("T")

_WHOLE = "a whole number", Integral
_NUMBER = "a number", Real
_COMMITTEE = "a Solution or a list of winners", Solution | Iterable
_ACCOUNTS = "a list of accounts", Iterable

_KINDS = {
    "election": ("an Election", Election),
    "source": ("an Election or a Snapshot", Election | Snapshot),
    "solution": ("a Solution", Solution),
    "start": _COMMITTEE,
    "committee": _COMMITTEE,
    "winners": ("a list of winners", Iterable),
    "validators": _ACCOUNTS,
    "nominators": _ACCOUNTS,
    "path": ("a path", str | PathLike),
    "overrides": ("a path or a dictionary", str | PathLike | Mapping),
    "uri": ("a node's URL", str),
    "block": ("a block's number or hash", Integral | str),
    "rule": ("a Rule or its name", str),
    "outlook": ("True or False", bool),
    **dict.fromkeys(["seats", "steps", "seed", "units", "balancing_iterations", "voter_limit"], _WHOLE),
    **dict.fromkeys(["seconds", "epsilon"], _NUMBER),
}
"""What each parameter takes. One name means one thing in every function."""


def checked(function: Callable[P, T]) -> Callable[P, T]:
    """Refuse arguments of a wrong kind. None passes where it is the default."""
    signature = inspect.signature(function)
    kinds = {name: _KINDS[name] for name in signature.parameters}

    @wraps(function)
    def checking(*arguments: P.args, **keywords: P.kwargs) -> T:
        for name, value in signature.bind(*arguments, **keywords).arguments.items():
            wanted, kind = kinds[name]
            is_left_out = value is None and signature.parameters[name].default is None
            if not is_left_out and not _is_kind(value, kind):
                hint = ", which has one as .election" if isinstance(value, Snapshot) else ""
                raise InputError(f"{name} must be {wanted}, not {_described(value)}{hint}")
            if isinstance(value, Solution):
                _check_shape(name, value)
        return function(*arguments, **keywords)

    return checking


def _is_kind(value: object, kind: object) -> bool:
    """True is no number here, and a string is no list."""
    if isinstance(value, bool):
        return kind is bool
    if isinstance(value, str | bytes) and isinstance([], kind):  # type: ignore[arg-type]
        return False
    return isinstance(value, kind)  # type: ignore[arg-type]


def _described(value: object) -> str:
    is_short = value is None or isinstance(value, str | bytes | Real)
    return reprlib.repr(value) if is_short else f"a value of type {type(value).__name__}"


def _check_shape(name: str, solution: Solution) -> None:
    """Whether the numbers in it are right is for the verifier to say."""
    winners, weights = solution.winners, solution.weights
    is_shaped = (
        isinstance(winners, Collection)
        and isinstance(solution.supports, Collection)
        and isinstance(weights, Mapping)
        and all(isinstance(row, Mapping) for row in weights.values())
        and all(isinstance(number, Integral) for number in chain(winners, weights, *weights.values()))
    )
    if not is_shaped:
        raise InputError(f"{name} must give winners and voters by number, with weights[voter][candidate]")
