"""What happens in a round. The names of events, fields and enum values are public: add, never rename."""

from enum import StrEnum
from typing import Annotated, ClassVar

from pydantic import BaseModel, ConfigDict, PlainSerializer, computed_field

from worker.model import Score
from worker.outcomes import Outcome, Phase, SkipReason
from worker.telemetry.redaction import redact

FORMAT = 1

Amount = Annotated[int, PlainSerializer(str)]
"""Planck or stake. It is written as a string, because most JSON readers round integers above 2^53."""

ExactScore = Annotated[
    Score, PlainSerializer(lambda score: {name: str(part) for name, part in score._asdict().items()})
]

Text = Annotated[str, PlainSerializer(redact)]
"""Free text, which may quote an error or an address."""


class Step(StrEnum):
    """The timed parts of a round."""

    COMPILE = "compile"
    SNAPSHOT = "snapshot"
    SOLVE = "solve"
    VERIFY = "verify"
    ENCODE = "encode"
    SUBMIT = "submit"


class Event(BaseModel):
    """Something that happened in an election round. `kind` is the last level of its MQTT topic."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    kind: ClassVar[str]
    message: ClassVar[str]

    round: int


class PhaseChanged(Event):
    """The chain entered another phase or round."""

    kind = "phase"
    message = "phase changed"

    phase: Phase
    block: int


class SnapshotRead(Event):
    """The whole election has been read."""

    kind = "snapshot"
    message = "snapshot read"

    voters: int
    candidates: int
    seats: int


class SolutionFound(Event):
    """A solution passed both checks. `score` is that of the bytes to be sent."""

    kind = "solution"
    message = "solution verified"

    score: ExactScore
    least_support: Amount
    """Before rounding to the chain's ratios and trimming to its limits."""
    bound: Amount | None = None
    """No committee's least support is above it."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def gap(self) -> float | None:
        """The share of the bound by which the score may fall short of the optimum."""
        return 1 - self.score.minimal_stake / self.bound if self.bound else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def rounding_loss(self) -> float | None:
        """The share of the least support that rounding and trimming cost."""
        return 1 - self.score.minimal_stake / self.least_support if self.least_support else None


class Skipped(Event):
    """We decided not to send."""

    kind = "skip"
    message = "not submitting"

    reason: SkipReason
    detail: Text = ""


class Submitted(Event):
    """The whole solution is on chain."""

    kind = "submission"
    message = "solution submitted"

    score: ExactScore
    pages: int
    transactions: int = 1
    deposit: Amount
    fees: Amount


class Settled(Event):
    """The chain gave its verdict on our submission."""

    kind = "verdict"
    message = "submission settled"

    outcome: Outcome
    reward: Amount = 0
    owed: Amount = 0
    """A reward that the chain has deferred."""
    lost: Amount = 0
    """The part of the deposit that will not come back."""
    net: Amount = 0
    """The reward and refunds, less fees and losses."""
    winner: str | None = None
    winning_score: ExactScore | None = None
    detail: Text = ""


class Overtaken(Event):
    """A rival has entered ahead of us. Its score is only a claim until the chain has checked it."""

    kind = "overtaken"
    message = "overtaken"

    rival: str
    score: ExactScore


class Decided(Event):
    """The chain accepted a solution, whoever sent it. It has no `winner` if the validators' miner made it."""

    kind = "result"
    message = "round decided"

    winner: str | None
    score: ExactScore
    ours: bool


class DeferredRewardEnded(Event):
    """A reward that the chain owed us was paid, or dropped from its list."""

    kind = "payment"
    message = "deferred reward settled"

    reward: Amount
    detail: Text = ""
