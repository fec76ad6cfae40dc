"""The newer signed queue, which pays rewards from a pot and owes them while that is empty."""

from worker.devnet.pallets.balances import Balances
from worker.devnet.pallets.base import Origin, Pays, signer
from worker.devnet.pallets.paged import CRATE, PagedElection
from worker.devnet.pallets.signed import SignedQueue
from worker.devnet.storage import Draft
from worker.devnet.types import ACCOUNT, U32, U128, Struct, Type, bounded

POT = b"modldap/buff".ljust(32, b"\0")
"""The account that pays. Any transfer to it fills it."""

MOST_UNPAID = 16
UNPAID_REWARD = Struct(f"{CRATE}::signed::UnpaidReward", {"round": U32, "who": ACCOUNT, "amount": U128})


class QueueWithPot(SignedQueue):
    errors = SignedQueue.errors + " NoUnpaidReward PotStillDepleted"

    def __init__(self, election: PagedElection, balances: Balances, page: Type) -> None:
        super().__init__(election, balances, page)
        self.unpaid = self.item("UnpaidRewards", bounded(UNPAID_REWARD), default=[])
        self.calls = {**self.calls, "claim_unpaid_reward": {"round": U32}}
        self.call_indices = {"claim_unpaid_reward": 5}
        owing = {name: [U32, ACCOUNT, U128] for name in ("RewardPaymentDeferred", "UnpaidRewardEvicted")}
        self.events = {**self.events, **owing}

    def on_genesis(self, draft: Draft) -> None:
        if funds := self.election.spec.reward_pot:
            self._balances.change(draft, POT, free=funds)

    def pay(self, draft: Draft, round: int, who: bytes, amount: int) -> None:
        if self._balances.can_spend(draft, POT, amount):
            self._balances.transfer(draft, POT, who, amount)
            self.emit(draft, "Rewarded", round, who, amount)
            return
        unpaid = self.unpaid.get(draft)
        if len(unpaid) == MOST_UNPAID:
            self.emit(draft, "UnpaidRewardEvicted", *unpaid.pop(0))
        self.unpaid.put(draft, value=[*unpaid, (round, who, amount)])
        self.emit(draft, "RewardPaymentDeferred", round, who, amount)

    def claim_unpaid_reward(self, draft: Draft, origin: Origin, round: int) -> Pays:
        """Anyone may ask. The winner is paid."""
        signer(origin)
        unpaid = self.unpaid.get(draft)
        rounds = [entry[0] for entry in unpaid]
        self.ensure(round in rounds, "NoUnpaidReward")
        _, who, amount = unpaid.pop(rounds.index(round))
        self.ensure(self._balances.can_spend(draft, POT, amount), "PotStillDepleted")
        self.unpaid.put(draft, value=unpaid)
        self.pay(draft, round, who, amount)
        return Pays.NO
