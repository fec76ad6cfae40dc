"""An attempt: one try at entering a round's queue, and how finalized blocks move it along."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from worker.chain.rounds import Entry, News, Notice, Payload
from worker.chain.substrate.records import Account
from worker.outcomes import Outcome

_VERDICTS = {  # Slashed is last: newer runtimes also report the kept part of a refund by that name.
    News.REWARDED: Outcome.REWARDED,
    News.REWARD_DEFERRED: Outcome.REWARDED,
    News.EJECTED: Outcome.EJECTED,
    News.BAILED: Outcome.BAILED,
    News.SLASHED: Outcome.SLASHED,
}


def missing_pages(payload: Payload, stored: Mapping[int, bytes]) -> tuple[int, ...]:
    """The pages that the chain does not hold byte for byte. A solution is delivered when there are none."""
    return tuple(page for page in sorted(payload.pages) if stored.get(page) != payload.pages[page])


class Change(NamedTuple):
    """What a finalized block did to our account.

    `entry` is the account's place in the queue afterwards, and `notices` are about the account. `error` is
    why a transaction of ours failed, or else why the chain refused a solution.
    """

    before: Account
    after: Account
    entry: Entry | None = None
    fees: int = 0
    notices: Sequence[Notice] = ()
    failed: bool = False
    error: str = ""


@dataclass(frozen=True)
class Attempt:
    """A submission whose first transaction has `nonce`, and cannot land after `last_block`.

    Everything from `queued` on is as of the finalized block `cursor`.
    """

    round: int
    nonce: int
    last_block: int
    cursor: int
    payload: Payload
    least_support: int
    in_one: bool = False
    """Whether that transaction carries the whole solution, so that nothing is left to send."""
    id: int | None = None
    queued: bool = False
    delivered: bool = False
    deposit: int = 0
    fees: int = 0
    reward: int = 0
    refund: int = 0
    """Fees that came back apart from the reward."""
    owed: int = 0
    """A reward that the chain has deferred."""
    lost: int = 0
    outcome: Outcome | None = None
    detail: str = ""

    @property
    def is_final(self) -> bool:
        """Whether it entered the queue and has left it. There is no second deposit in the same round."""
        return self.outcome not in (None, Outcome.DROPPED, Outcome.FAILED)

    @property
    def is_open(self) -> bool:
        """Whether a verdict or a reward is still to come."""
        return self.outcome is None or self.owed > 0

    @property
    def may_need_pages(self) -> bool:
        """Whether its deposit could be lost if we sent nothing more."""
        return self.outcome is None and not (self.in_one or self.delivered)

    @property
    def net(self) -> int:
        """What it has earned, less what it has cost."""
        return self.reward + self.refund - self.fees - self.lost

    def is_undone(self, block: int, nonce: int) -> bool:
        """Whether it belongs to an earlier life of a test chain, which starts again from the same genesis.

        A node that lags shows an old nonce too, so one that may still need its pages gets the doubt.
        """
        return nonce <= self.nonce and (self.outcome is not None or (self.queued and block >= self.cursor))

    def after(self, change: Change) -> Self:
        """The attempt as a finalized block leaves it."""
        notices = {notice.news: notice for notice in change.notices if notice.round in (None, self.round)}
        if self.owed and (payment := notices.get(News.REWARDED)):
            return replace(self, reward=payment.amount, owed=0, detail="")
        if self.outcome is not None or change.after.nonce <= self.nonce:
            return self
        if change.entry is not None and change.entry.score == self.payload.score:
            fees = self.fees + (0 if self.delivered else change.fees)
            return replace(self, queued=True, deposit=change.entry.deposit, fees=fees)
        if self.queued or (News.ENTERED in notices and change.entry is None):
            return replace(self, fees=self.fees + change.fees)._judged(change, notices)
        if change.failed:
            return replace(self, outcome=Outcome.FAILED, fees=change.fees, detail=change.error)
        return self.outrun(self.cursor)

    def outrun(self, block: int) -> Self:
        """The attempt once another transaction has taken its nonce."""
        return replace(
            self, cursor=block, outcome=Outcome.DROPPED, detail="another transaction took its nonce"
        )

    def _judged(self, change: Change, notices: Mapping[News, Notice]) -> Self:
        """The attempt once it has left the queue. If the chain says nothing about that, it was outbid."""
        verdict = next((notices[news] for news in _VERDICTS if news in notices), None)
        reward = verdict.amount if verdict and verdict.news is News.REWARDED else 0
        surplus = change.after.free - change.before.free + change.fees - self.deposit - reward
        settled = replace(self, reward=reward, refund=min(max(surplus, 0), self.fees))
        if verdict is None:
            return replace(settled, outcome=Outcome.OUTBID)
        settled = replace(settled, outcome=_VERDICTS[verdict.news])
        match verdict.news:
            case News.REWARDED:
                return settled
            case News.REWARD_DEFERRED:
                return replace(settled, owed=verdict.amount, detail="the chain's reward pot cannot pay yet")
            case News.SLASHED:
                return replace(settled, lost=verdict.amount, detail=change.error)
        return replace(settled, lost=max(0, -surplus))
