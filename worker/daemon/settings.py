"""What the operator can set: flags over the environment over a TOML file.

docs/reference/settings.md lists it all.
The sources are merged here and not by pydantic-settings, which passes over a mistyped variable in silence
and cannot say which source a bad value came from.
"""

import difflib
import os
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_core import ErrorDetails

from worker.chain.substrate.rpc import node_addresses
from worker.daemon.policy.strategy import Strategy
from worker.errors import InputError
from worker.formats import read_text
from worker.model import Rule
from worker.telemetry.redaction import hide_password_of
from worker.telemetry.settings import TelemetrySettings

PREFIX = "PHRAGMMS_"
CONFIG_VARIABLE = PREFIX + "CONFIG"
MINER_VARIABLES = {"URI": "uri", "SEED": "seed_or_path"}
"""The staking miner's variables. Ours win over them."""
MAX_FILE_BYTES = 2**16

_NO_BREAK_SPACE = "\u00a0"  # It comes along with text that is pasted from a page.
# Kubernetes describes a service called phragmms or phragmms-worker to every container in this way.
_INJECTED = re.compile(PREFIX + r"(\w+_)?(SERVICE_(HOST|PORT\w*)|PORT_\d+_\w+)|PHRAGMMS_(WORKER_)?PORT")
_AMOUNTS = "max_deposit", "max_fees", "max_tip", "deposit_base", "deposit_per_page"

Seconds = Annotated[float, Field(gt=0, le=10**6)]
Blocks = Annotated[int, Field(ge=0, le=10**6)]
Planck = Annotated[int, Field(ge=0, lt=2**128)]
Hex = Annotated[str, Field(pattern=r"^(0x)?([0-9a-fA-F]{2})*$")]


def default_state_dir() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "phragmms-worker"


class ExtensionBytes(BaseModel):
    model_config = ConfigDict(extra="forbid")

    extra: Hex = ""
    implicit: Hex = ""


class Settings(TelemetrySettings):
    uri: str = Field(default="ws://127.0.0.1:9944", repr=False)
    genesis_hash: Annotated[str, Field(pattern=r"^0x[0-9a-fA-F]{64}$")] | None = None
    seed_or_path: SecretStr | None = None
    state_dir: Path = Field(default_factory=default_state_dir)
    dry_run: bool = False
    once: bool = False

    rule: Rule = Rule.PHRAGMMS
    improve: Annotated[float, Field(ge=0, le=10**6)] = 20
    submission_strategy: Strategy = Strategy()
    margin_blocks: Blocks = 10
    stagger_blocks: Blocks = 16

    max_deposit: Planck | None = None
    max_fees: Planck | None = None
    max_tip: Planck = 10**8
    rivals_allowed_for: Annotated[int, Field(ge=0, le=16)] = 2
    deposit_base: Planck | None = None
    deposit_growth: Annotated[Decimal, Field(ge=1, le=100, decimal_places=9)] = Decimal(2)
    deposit_per_page: Planck = 0
    extensions: dict[str, ExtensionBytes] = Field(default_factory=dict)

    request_seconds: Seconds = 30
    stall_seconds: Seconds = 60
    solver_seconds: Seconds = 60
    shutdown_seconds: Seconds = 300
    max_reply_megabytes: Annotated[float, Field(gt=0, le=4096)] = 64

    @property
    def uris(self) -> list[str]:
        return node_addresses(self.uri)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_true_for_one(cls, value: object, info: ValidationInfo) -> object:
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation is not bool:
            raise ValueError("this setting is not one of true or false")
        return value

    @field_validator("uri", mode="before")
    @classmethod
    def _check_uri(cls, value: object) -> object:
        text = ",".join(map(str, value)) if isinstance(value, list) else value
        if isinstance(text, str):
            for uri in node_addresses(text):
                hide_password_of(uri)
        return text

    @field_validator("submission_strategy", mode="plain")
    @classmethod
    def _parse_strategy(cls, value: object) -> Strategy:
        return value if isinstance(value, Strategy) else Strategy.parse(str(value))

    @field_validator("rule", mode="before")
    @classmethod
    def _any_spelling(cls, rule: object) -> object:
        return rule.strip().lower().replace("_", "-") if isinstance(rule, str) else rule

    @field_validator("state_dir", mode="before")
    @classmethod
    def _expand_home(cls, path: object) -> object:
        if path == "":
            raise ValueError("expected a folder")
        return os.path.expanduser(path) if isinstance(path, str | Path) else path  # noqa: PTH111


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
    if name in _AMOUNTS and error["type"].startswith("int_"):
        return f"{place}: amounts are integers in planck, with no token: 1 DOT is 10_000_000_000"
    if error["type"] != "extra_forbidden":
        return f"{place}: {error['msg'].removeprefix('Value error, ')}"
    known = ExtensionBytes.model_fields if inner else Settings.model_fields
    similar = difflib.get_close_matches([name, *inner][-1], known, n=1, cutoff=0.5)
    return f"{place}: no such setting" + (f"; did you mean {similar[0]}?" if similar else "")
