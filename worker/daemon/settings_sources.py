"""Reads the settings: flags over the environment over a TOML file.

The sources are merged here and not by pydantic-settings, which passes over a mistyped variable in silence
and cannot say which source a bad value came from.
"""

import difflib
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from worker.daemon.settings import ExtensionBytes, Settings
from worker.errors import InputError
from worker.text import read_text

PREFIX = "PHRAGMMS_"
CONFIG_VARIABLE = PREFIX + "CONFIG"
MINER_VARIABLES = {"URI": "uri", "SEED": "seed_or_path"}
"""The staking miner's variables. Ours win over them."""
MAX_FILE_BYTES = 2**16

_NO_BREAK_SPACE = "\u00a0"  # It comes along with text that is pasted from a page.
# Kubernetes describes a service called phragmms or phragmms-worker to every container in this way.
_INJECTED = re.compile(PREFIX + r"(\w+_)?(SERVICE_(HOST|PORT\w*)|PORT_\d+_\w+)|PHRAGMMS_(WORKER_)?PORT")


def load_settings(
    flags: Mapping[str, object], config: Path | None, environment: Mapping[str, str]
) -> Settings:
    """Merge the three sources. A flag that is None was not given, and neither was an empty variable."""
    environment = {name: value for name, value in environment.items() if value}
    if config is None and CONFIG_VARIABLE in environment:
        config = Path(environment[CONFIG_VARIABLE])
    given = [
        *(_from_file(config) if config else ()),
        *_from_environment(environment),
        *((name, value, "--" + name.replace("_", "-")) for name, value in flags.items() if value is not None),
    ]
    places = {name: place for name, _, place in given}
    try:
        return Settings.model_validate({name: value for name, value, _ in given})
    except ValidationError as error:
        raise InputError(_complaint(error.errors()[0], places)) from None


def _from_file(path: Path) -> list[tuple[str, Any, str]]:
    try:
        table = tomllib.loads(read_text(path, limit=MAX_FILE_BYTES).replace(_NO_BREAK_SPACE, " "))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    given: dict[str, tuple[str, Any, str]] = {}
    for spelling, value in table.items():
        name = spelling.lower().replace("-", "_")
        if name in given:
            raise InputError(f"{path}: {spelling} is set twice")
        given[name] = name, value, f"{path}: {spelling}"
    return list(given.values())


def _from_environment(environment: Mapping[str, str]) -> list[tuple[str, Any, str]]:
    given: list[tuple[str, Any, str]] = [
        (name, environment[variable], variable)
        for variable, name in MINER_VARIABLES.items()
        if variable in environment
    ]
    for variable, value in environment.items():
        is_ours = variable.upper().startswith(PREFIX) and not _INJECTED.fullmatch(variable)
        if is_ours and variable != CONFIG_VARIABLE:
            name = variable[len(PREFIX) :].lower()
            given.append((name, _inline_table(variable, value) if name == "extensions" else value, variable))
    return given


def _inline_table(variable: str, text: str) -> Any:
    try:
        return tomllib.loads(f"table = {text}")["table"]
    except (ValueError, RecursionError):
        raise InputError(
            f'{variable}: expected a TOML table, such as {{Name = {{extra = "0x00"}}}}'
        ) from None


def _complaint(error: ErrorDetails, places: Mapping[str, str]) -> str:
    """Name the setting as it was given, but never its value, which may be a secret in the wrong place."""
    name, *inner = map(str, error["loc"])
    place = ".".join([places[name], *inner])
    if error["type"] != "extra_forbidden":
        return f"{place}: {error['msg'].removeprefix('Value error, ')}"
    known = ExtensionBytes.model_fields if inner else Settings.model_fields
    similar = difflib.get_close_matches([name, *inner][-1], known, n=1, cutoff=0.5)
    return f"{place}: no such setting" + (f"; did you mean {similar[0]}?" if similar else "")
