"""One try at entering a round's queue, and how finalized blocks move it along."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from worker.chain.rounds import Entry, Payload
from worker.chain.substrate.records import Account, Event
from worker.outcomes import Outcome

_DEFERRED = "RewardPaymentDeferred"
_VERDICTS = {  # Slashed is last: newer runtimes also report the kept part of a refund by that name.
    "Rewarded": Outcome.REWARDED,
    _DEFERRED: Outcome.REWARDED,
    "Ejected": Outcome.EJECTED,
    "Bailed": Outcome.BAILED,
    "Slashed": Outcome.SLASHED,
}


class Change(NamedTuple):
    """What a finalized block did to our account.

    `entry` is the attempt's place in the queue afterwards, `verdicts` are the election pallet's events
    about us, and `error` is why a transaction of ours failed, or else why the chain refused a solution.
    """

    before: Account
    after: Account
    entry: Entry | None = None
    fees: int = 0
    verdicts: Sequence[Event] = ()
    failed: bool = False
    error: str = ""


@dataclass(frozen=True)
class Attempt:
    """The opening transaction has `nonce`, and cannot land after `last_block`.

    Everything from `queued` on is as of the finalized block `cursor`.
    """

    round: int
    nonce: int
    last_block: int
    cursor: int
    payload: Payload
    least_support: int
    id: int | None = None
    queued: bool = False
    delivered: bool = False
    deposit: int = 0
    fees: int = 0
    reward: int = 0
    lost: int = 0
    outcome: Outcome | None = None
    detail: str = ""

    @property
    def is_final(self) -> bool:
        """It entered the queue and has left it. There is no second deposit in the same round."""
        return self.outcome not in (None, Outcome.DROPPED, Outcome.FAILED)

    def is_undone(self, block: int, nonce: int) -> bool:
        """Whether it belongs to an earlier life of a test chain, which starts again from the same genesis.

        A node that lags shows an old nonce too, so one that may still need its pages gets the doubt.
        """
        return nonce <= self.nonce and (self.outcome is not None or (self.queued and block >= self.cursor))

    def after(self, change: Change) -> Self:
        if self.outcome is not None or change.after.nonce <= self.nonce:
            return self
        if change.entry is not None:
            return replace(
                self.seen_as(change.entry), fees=self.fees + (0 if self.delivered else change.fees)
            )
        if self.queued:
            return self._judged(change)
        if change.failed:
            return replace(self, outcome=Outcome.FAILED, fees=change.fees, detail=change.error)
        return replace(self, outcome=Outcome.DROPPED, detail="another transaction took its nonce")

    def seen_as(self, entry: Entry) -> Self:
        delivered = set(self.payload.pages) <= set(entry.stored)
        return replace(self, queued=True, delivered=delivered, deposit=entry.deposit)

    def _judged(self, change: Change) -> Self:
        """An entry that leaves the queue without a word about it was outbid, and got its deposit back."""
        paid = replace(self, fees=self.fees + change.fees)
        verdict = next((event for name in _VERDICTS for event in change.verdicts if event.name == name), None)
        if verdict is None:
            return replace(paid, outcome=Outcome.OUTBID)
        match outcome := _VERDICTS[verdict.name]:
            case Outcome.REWARDED if verdict.name == _DEFERRED:
                owed = f"the reward of {verdict.values[-1]} planck is unpaid: call claim_unpaid_reward"
                return replace(paid, outcome=outcome, detail=owed)
            case Outcome.REWARDED:
                return replace(paid, outcome=outcome, reward=verdict.values[-1])
            case Outcome.SLASHED:
                return replace(paid, outcome=outcome, lost=verdict.values[-1], detail=change.error)
        returned = change.after.free - change.before.free + change.fees
        return replace(paid, outcome=outcome, lost=max(0, self.deposit - returned))
