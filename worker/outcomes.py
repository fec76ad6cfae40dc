"""The words for how a round goes. They are in journals, events and metrics: add, but never rename."""

from enum import StrEnum


class Phase(StrEnum):
    """The phases of all election pallets. One that we have not heard of is `UNKNOWN`, not an error."""

    UNKNOWN = "unknown"
    OFF = "off"
    SNAPSHOT = "snapshot"
    SIGNED = "signed"
    VALIDATION = "validation"
    UNSIGNED = "unsigned"
    DONE = "done"
    EXPORT = "export"
    EMERGENCY = "emergency"

    @classmethod
    def _missing_(cls, value: object) -> "Phase":
        return cls.UNKNOWN


class SkipReason(StrEnum):
    """Why nothing was sent."""

    DRY_RUN = "dry-run"
    NO_KEY = "no-key"
    NO_SOLUTION = "no-solution"
    NOT_CERTIFIED = "not-certified"
    INFEASIBLE = "infeasible"
    WRONG_WINNER_COUNT = "wrong-winner-count"
    BELOW_MINIMUM = "below-minimum"
    TOO_LATE = "too-late"
    INSUFFICIENT_FUNDS = "insufficient-funds"
    DEPOSIT_OVER_LIMIT = "deposit-over-limit"
    FEE_OVER_LIMIT = "fee-over-limit"
    STRATEGY = "strategy"
    QUEUE_FULL = "queue-full"
    ALREADY_SUBMITTED = "already-submitted"
    DEPOSIT_UNKNOWN = "deposit-unknown"
    CANNOT_SIGN = "cannot-sign"
    REFUSED = "refused"
    JOURNAL_UNWRITABLE = "journal-unwritable"


class Outcome(StrEnum):
    """How a submission ended."""

    REWARDED = "rewarded"
    OUTBID = "outbid"
    EJECTED = "ejected"
    SLASHED = "slashed"
    BAILED = "bailed"
    DROPPED = "dropped"
    FAILED = "failed"
    UNKNOWN = "unknown"
