"""Free and reserved balances, and what a transaction costs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from worker.devnet.pallets.base import DispatchError, Origin, Pallet, Pays, signer
from worker.devnet.pallets.system import DEVELOPMENT_ACCOUNTS, Account, System
from worker.devnet.spec import ENDOWMENT, EXISTENTIAL_DEPOSIT
from worker.devnet.storage import Draft
from worker.devnet.types import ACCOUNT, U128, Compact, Enum

ADDRESS = Enum("sp_runtime::multiaddress::MultiAddress", {"Id": [ACCOUNT]})
ADDRESS.parameters = {"AccountId": ACCOUNT}
HOLD_REASON = Enum.plain("devnet_runtime::RuntimeHoldReason", "SignedSubmission")


class Balances(Pallet):
    name, index, crate = "Balances", 10, "pallet_balances"

    def __init__(self, system: System, funded: Mapping[bytes, int]) -> None:
        super().__init__()
        self._accounts = system.account
        self._first_balances = {**dict.fromkeys(DEVELOPMENT_ACCOUNTS.values(), ENDOWMENT), **funded}
        self.constants = {"ExistentialDeposit": (U128, EXISTENTIAL_DEPOSIT)}
        self.calls = {"transfer_keep_alive": {"dest": ADDRESS, "value": Compact(U128)}}
        self.call_indices = {"transfer_keep_alive": 3}
        moves = "Reserved", "Unreserved", "Deposit", "Withdraw", "Slashed"
        self.events = {
            "Transfer": {"from": ACCOUNT, "to": ACCOUNT, "amount": U128},
            **{move: {"who": ACCOUNT, "amount": U128} for move in moves},
            **{
                move: {"reason": HOLD_REASON, "who": ACCOUNT, "amount": U128} for move in ("Held", "Released")
            },
        }

    def on_genesis(self, draft: Draft) -> None:
        for who, free in self._first_balances.items():
            self.change(draft, who, free=free)

    def can_spend(self, draft: Draft, who: bytes, amount: int) -> bool:
        """Whether the account would still exist afterwards."""
        account: Account = self._accounts.get(draft, who)
        return account.data.free - amount >= EXISTENTIAL_DEPOSIT

    def change(self, draft: Draft, who: bytes, *, free: int = 0, reserved: int = 0, event: str = "") -> None:
        """Add to either balance, and announce the amount under the name `event`."""
        if free < 0 and not self.can_spend(draft, who, -free):
            raise DispatchError("Token", ("FundsUnavailable",))
        account: Account = self._accounts.get(draft, who)
        funds = account.data._replace(
            free=account.data.free + free, reserved=max(0, account.data.reserved + reserved)
        )
        self._accounts.put(draft, who, value=account._replace(providers=1, data=funds))
        if event:
            self.emit(draft, event, who, abs(free or reserved))

    def hold(self, draft: Draft, who: bytes, amount: int) -> None:
        """Hold a deposit, or release one if the amount is negative."""
        self.change(draft, who, free=-amount, reserved=amount)
        if amount:
            self.emit(draft, "Held" if amount > 0 else "Released", ("SignedSubmission",), who, abs(amount))

    def transfer_keep_alive(self, draft: Draft, origin: Origin, dest: Any, value: int) -> None:
        self.transfer(draft, signer(origin), dest[1], value)

    def transfer(self, draft: Draft, sender: bytes, receiver: bytes, value: int) -> None:
        self.change(draft, sender, free=-value)
        self.change(draft, receiver, free=value)
        if not self.can_spend(draft, receiver, 0):
            raise DispatchError("Token", ("BelowMinimum",))
        self.emit(draft, "Transfer", sender, receiver, value)


class Tariff(NamedTuple):
    """The fee of a transaction: a base, and a price for each byte."""

    base: int
    per_byte: int

    def fee(self, length: int) -> int:
        return self.base + self.per_byte * length


class TransactionPayment(Pallet):
    name, index, crate = "TransactionPayment", 11, "pallet_transaction_payment"

    def __init__(self, balances: Balances, tariff: Tariff) -> None:
        super().__init__()
        self._balances, self.tariff = balances, tariff
        self.events = {"TransactionFeePaid": {"who": ACCOUNT, "actual_fee": U128, "tip": U128}}

    def charge(self, draft: Draft, who: bytes, length: int, tip: int) -> None:
        self._balances.change(draft, who, free=-self.tariff.fee(length) - tip, event="Withdraw")

    def settle(self, draft: Draft, who: bytes, length: int, tip: int, pays: Pays) -> None:
        """After the call, repay the fee if it turned out to be free. The tip stays paid."""
        fee = self.tariff.fee(length)
        if pays == Pays.NO:
            self._balances.change(draft, who, free=fee, event="Deposit")
        self.emit(draft, "TransactionFeePaid", who, tip + (fee if pays == Pays.YES else 0), tip)
