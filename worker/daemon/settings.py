"""What the operator can set. docs/reference/settings.md lists it all."""

import os
import re
from dataclasses import fields
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import structlog
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SecretStr,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.rpc import node_addresses
from worker.daemon.policy.preferences import EntryTime, Preferences
from worker.daemon.policy.strategy import Strategy
from worker.formats import parse_planck
from worker.model import Rule
from worker.telemetry.redaction import hide_password_of
from worker.telemetry.settings import TelemetrySettings
from worker.text import naming
from worker.tokens import Token

_AMOUNTS = "max_deposit", "max_fees", "max_tip", "deposit_base", "deposit_per_page"
_IN_TOKENS = re.compile(r"[0-9.][0-9.,_' ]{0,60}\s?[A-Za-z]{2,12}")
_PLANCK = TypeAdapter[int](Annotated[int, Field(ge=0, lt=2**128)])
SMALLEST_LIKELY_AMOUNT = Fraction(1, 10**5)
"""In tokens. A number of planck below this was probably meant as a number of tokens."""

log = structlog.get_logger()

Seconds = Annotated[float, Field(gt=0, le=10**6)]
Blocks = Annotated[int, Field(ge=0, le=10**6)]
Amount = int | str
"""Planck, or text such as `450 DOT`, which is read once the chain has named its token."""
Hex = Annotated[str, Field(pattern=r"^(0x)?([0-9a-fA-F]{2})*$")]


def default_state_dir() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "phragmms-worker"


class ExtensionBytes(BaseModel):
    """The operator's bytes for a transaction extension that we do not know."""

    model_config = ConfigDict(extra="forbid")

    extra: Hex = ""
    implicit: Hex = ""


class Settings(TelemetrySettings):
    """Every setting of `run`, checked."""

    uri: str = Field(default="ws://127.0.0.1:9944", repr=False)
    genesis_hash: Annotated[str, Field(pattern=r"^0x[0-9a-fA-F]{64}$")] | None = None
    seed_or_path: SecretStr | None = None
    key_type: KeyType | None = None
    password_file: Path | None = None
    state_dir: Path = Field(default_factory=default_state_dir)
    dry_run: bool = False
    once: bool = False

    rule: Rule = Rule.PHRAGMMS
    improve: Annotated[float, Field(ge=0, le=10**6)] = 20
    submission_strategy: Strategy = Strategy()
    entry: EntryTime = EntryTime.AUTO
    page_by_page: bool = False
    margin_blocks: Blocks | None = None
    stagger_blocks: Blocks = 16
    prune_eras: bool = False

    max_deposit: Amount | None = None
    max_fees: Amount | None = None
    max_tip: Amount = 10**8
    rivals_allowed_for: Annotated[int, Field(ge=0, le=16)] = 2
    deposit_base: Amount | None = None
    deposit_growth: Annotated[Decimal, Field(ge=1, le=100, decimal_places=9)] = Decimal(2)
    deposit_per_page: Amount = 0
    extensions: dict[str, ExtensionBytes] = Field(default_factory=dict)

    request_seconds: Seconds = 30
    stall_seconds: Seconds = 60
    solver_seconds: Seconds = 60
    shutdown_seconds: Seconds = 300
    max_reply_megabytes: Annotated[float, Field(gt=0, le=4096)] = 64

    @property
    def uris(self) -> list[str]:
        return node_addresses(self.uri)

    def preferences(self, token: Token) -> Preferences:
        """What the policy needs, with amounts in the chain's token. Raises `InputError` for another token."""
        values = {field.name: getattr(self, field.name) for field in fields(Preferences)}
        values |= {name: self._planck(name, token) for name in _AMOUNTS}
        is_described = self.deposit_base is not None or "deposit_growth" in self.model_fields_set
        values["deposit_growth"] = Fraction(self.deposit_growth) if is_described else None
        return Preferences(**values)

    def _planck(self, name: str, token: Token) -> int | None:
        amount = getattr(self, name)
        if isinstance(amount, str):
            with naming(name):
                return parse_planck(amount, token)
        if name in self.model_fields_set and 0 < (amount or 0) < 10**token.decimals * SMALLEST_LIKELY_AMOUNT:
            hint = f'a number is in planck: for tokens write "{amount} {token.symbol}"'
            log.warning(
                "an amount is too small to be meant", setting=name, amount=token.exact(amount), hint=hint
            )
        return None if amount is None else int(amount)

    @field_validator(*_AMOUNTS, mode="plain")
    @classmethod
    def _check_amount(cls, value: object) -> Amount | None:
        if value is None or (isinstance(value, str) and _IN_TOKENS.fullmatch(value.strip())):
            return value
        try:
            if not isinstance(value, bool):
                return _PLANCK.validate_python(value)
        except ValidationError:
            pass
        raise ValueError(
            'expected whole planck from 0 to 2^128-1, or an amount with its token, such as "450 DOT"'
        )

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

    @field_validator("rule", "entry", "key_type", mode="before")
    @classmethod
    def _any_spelling(cls, rule: object) -> object:
        return rule.strip().lower().replace("_", "-") if isinstance(rule, str) else rule

    @field_validator("state_dir", "password_file", mode="before")
    @classmethod
    def _expand_home(cls, path: object) -> object:
        if path == "":
            raise ValueError("expected a path")
        return os.path.expanduser(path) if isinstance(path, str | Path) else path  # noqa: PTH111
