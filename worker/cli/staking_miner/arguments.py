"""Rewrites two forms that only the staking miner has: options before the command, and a solver after it."""

import re
from collections.abc import Sequence

from worker.errors import InputError

COMMANDS = {
    "monitor": "As `run`, with the staking miner's flags and metrics.",
    "dry-run": "Mine one block's snapshot, and send nothing.",
}

_GLOBAL_OPTION = re.compile(r"(--uri|--prometheus-port|--log)(?:=(.*))?|(-[upl])(?:=?(.+))?", re.DOTALL)
_LONG_NAMES = {"-u": "--uri", "-p": "--prometheus-port", "-l": "--log"}
_SOLVERS = {"seq-phragmen": "seq-phragmen", "phrag-mms": "phragmms"}
_TAKE_A_SOLVER = "monitor", "dry-run", "emergency-solution"


def translate(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """The command line in our form, and the flags that were left out of it because they have no effect."""
    options, words = _split_off_global_options(list(arguments))
    if not words or words[0].startswith("-"):
        return words, []
    command, *rest = words
    idle = [] if command == "monitor" else [name for name in options if name != "--uri"]
    if command in _TAKE_A_SOLVER:
        rest, iterations = _with_solver_as_option(rest)
        if command == "monitor":  # It says in its own log what has no effect.
            rest += iterations
        elif iterations:
            idle.append("--iterations")
    return [command, *(f"{name}={value}" for name, value in options.items() if name not in idle), *rest], idle


def no_effect(flag: str) -> str:
    return f"{flag} is accepted, but has no effect here"


def _split_off_global_options(words: list[str]) -> tuple[dict[str, str], list[str]]:
    options = {}
    while words and (found := _GLOBAL_OPTION.fullmatch(words[0])):
        name, value = found[1] or _LONG_NAMES[found[3]], found[2] if found[1] else found[4]
        del words[0]
        if value is None and not words:
            raise InputError(f"{name} needs a value")
        options[name] = words.pop(0) if value is None else value
    if options and not words:
        raise InputError("a command must follow the options; --help lists the commands")
    return options, words


def _with_solver_as_option(words: list[str]) -> tuple[list[str], list[str]]:
    """Turn a last `SOLVER [--iterations N]` into `--algorithm`, and give the iterations apart."""
    for place, word in enumerate(words):
        before, after = words[:place], words[place + 1 :]
        is_last = re.fullmatch(r"(--iterations[ =][0-9]+)?", " ".join(after))
        if word in _SOLVERS and is_last and before[-1:] not in (["--algorithm"], ["--rule"]):
            return [*before, "--algorithm", _SOLVERS[word]], after
    return words, []
