"""The pallets put together: what a block does to the state."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from worker.chain.substrate.scale import blob, u32
from worker.devnet.metadata import encode_metadata
from worker.devnet.pallets import multi_phase, signed
from worker.devnet.pallets.balances import Balances, TransactionPayment
from worker.devnet.pallets.base import DispatchError, Origin, Pallet, Pays
from worker.devnet.pallets.multi_block import MultiBlockElection
from worker.devnet.pallets.paged import PagedElection
from worker.devnet.pallets.staking import Staking
from worker.devnet.pallets.system import System, Timestamp
from worker.devnet.pallets.verified import VerifiedElection
from worker.devnet.pallets.wrappers import Sudo, Utility
from worker.devnet.spec import PalletKind, Spec
from worker.devnet.storage import Draft, State
from worker.devnet.transactions import VERSION, Invalidity, InvalidTransactionError, Transaction
from worker.devnet.types import Enum
from worker.devnet.weights import NORMAL_LENGTH, NORMAL_WEIGHT, TRANSACTION_WEIGHT, Weight

CODE = b":code"
"""Where a chain keeps its runtime. The devnet's code is only its spec version."""

FIRST_VERSION = 1

ELECTIONS: dict[PalletKind, Callable[[Spec, Balances], PagedElection | multi_phase.MultiPhaseElection]] = {
    PalletKind.VERIFIED: VerifiedElection,
    PalletKind.MULTI_BLOCK: MultiBlockElection,
    PalletKind.MULTI_PHASE: multi_phase.MultiPhaseElection,
}

Ancestry = Callable[[int], bytes | None]
"""The hash of an earlier block by its number."""


class Runtime:
    """One version of the runtime. Each moves the election pallets, so that stale metadata cannot work."""

    def __init__(self, spec: Spec, version: int = FIRST_VERSION) -> None:
        self.spec, self.version = spec, version
        self.call_type = Enum("devnet_runtime::RuntimeCall", {})
        self.event_type = Enum("devnet_runtime::RuntimeEvent", {})
        self.system = System(self.event_type)
        self.balances = Balances(self.system, spec.funded)
        is_paged = spec.pallet != PalletKind.MULTI_PHASE
        self.payment = TransactionPayment(self.balances, signed.TARIFF if is_paged else multi_phase.TARIFF)
        self.pallets: dict[str, Pallet] = {}
        self._indices: dict[str, int] = {}
        pallet: Pallet
        for pallet in self.system, Timestamp(spec.block_time), self.balances, self.payment:
            self._install(pallet, pallet.index)
        self.election = ELECTIONS[spec.pallet](spec, self.balances)
        for pallet in self.election, *self.election.companions:
            self._install(pallet, pallet.index + 10 * ((version - FIRST_VERSION) % 10))
        others = (
            (Staking(spec.old_eras), spec.old_eras),
            (Utility(self), spec.has_utility),
            (Sudo(self), True),
        )
        for pallet, is_wanted in others:
            if is_wanted:
                self._install(pallet, pallet.index)

    def _install(self, pallet: Pallet, index: int) -> None:
        self.pallets[pallet.name], self._indices[pallet.name] = pallet, index
        if pallet.calls:
            calls = Enum(f"{pallet.crate}::pallet::Call", pallet.calls, pallet.call_indices)
            self.call_type.add(pallet.name, index, [calls])
        if pallet.events:
            self.event_type.add(pallet.name, index, [Enum(f"{pallet.crate}::pallet::Event", pallet.events)])

    @cached_property
    def metadata(self) -> bytes:
        pallets = {self._indices[name]: pallet for name, pallet in self.pallets.items()}
        return encode_metadata(pallets, self.call_type, self.event_type)

    def genesis(self) -> State:
        draft = Draft(0, {CODE: u32(self.version)})
        for pallet in self.pallets.values():
            pallet.on_genesis(draft)
        return draft.state

    def weight(self, call: Any) -> Weight:
        pallet, (name, *arguments) = call
        return self.pallets[pallet].weight(name, arguments)

    def validate(self, draft: Draft, transaction: Transaction, ancestry: Ancestry) -> None:
        """Raise `InvalidTransactionError` unless it can be applied now, or after earlier nonces."""
        birth = ancestry(transaction.era.birth(draft.number) if transaction.era else 0)
        if birth is None:
            raise InvalidTransactionError(Invalidity.ANCIENT_BIRTH_BLOCK)
        # Spec version, transaction version, genesis, birth block, and no metadata hash.
        implicit = 2 * u32(self.version) + (ancestry(0) or b"") + birth + b"\0"
        if not transaction.is_signed_with(implicit):
            raise InvalidTransactionError(Invalidity.BAD_PROOF)
        if transaction.nonce < self.nonce(draft, transaction.signer):
            raise InvalidTransactionError(Invalidity.STALE)
        if len(transaction.data) > NORMAL_LENGTH or not self.weight(transaction.call).fits(
            TRANSACTION_WEIGHT
        ):
            raise InvalidTransactionError(Invalidity.EXHAUSTS_RESOURCES)
        fee = self.payment.tariff.fee(len(transaction.data)) + transaction.tip
        if not self.balances.can_spend(draft, transaction.signer, fee):
            raise InvalidTransactionError(Invalidity.PAYMENT)

    def nonce(self, draft: Draft, who: bytes) -> int:
        return int(self.system.account.get(draft, who).nonce)

    def dispatch(self, draft: Draft, origin: Origin, call: Any) -> Pays:
        pallet, (name, *arguments) = call
        return getattr(self.pallets[pallet], name)(draft, origin, *arguments) or Pays.YES

    def attempt(self, draft: Draft, origin: Origin, call: Any) -> tuple[Any, Pays]:
        """Make a call, undo it if it fails, and give its DispatchResult and whether it costs a fee."""
        state, event_count = dict(draft.state), len(draft.events)
        try:
            pays = self.dispatch(draft, origin, call)
        except DispatchError as error:
            draft.state = state
            del draft.events[event_count:]
            return ("Err", self._numbered(error)), Pays.YES
        return ("Ok", ()), pays

    def _numbered(self, error: DispatchError) -> tuple[Any, ...]:
        if error.args[0] != "Module":
            return error.args
        _, pallet, name = error.args
        return "Module", (self._indices[pallet], u32(self.pallets[pallet].errors.split().index(name)))


class BlockBuilder:
    """Builds one block on a copy of its parent's state."""

    def __init__(self, runtime: Runtime, number: int, parent_state: State, ancestry: Ancestry) -> None:
        self._runtime, self._ancestry = runtime, ancestry
        self.draft = Draft(number, dict(parent_state))
        self.extrinsics: list[bytes] = []
        self._records: list[Any] = []
        self._length, self._weight = 0, Weight(0)

    def initialize(self, milliseconds: int) -> None:
        for pallet in self._runtime.pallets.values():
            pallet.on_initialize(self.draft)
        self._record("Initialization")
        call = "Timestamp", ("set", milliseconds)
        extrinsic = blob(bytes([VERSION]) + self._runtime.call_type.encode(call))
        self._append(extrinsic, call, "Mandatory", *self._runtime.attempt(self.draft, None, call))

    def apply(self, transaction: Transaction) -> Any:
        """Include a transaction and give its DispatchResult, or raise `InvalidTransactionError`."""
        runtime, draft, who = self._runtime, self.draft, transaction.signer
        runtime.validate(draft, transaction, self._ancestry)
        account = runtime.system.account.get(draft, who)
        if transaction.nonce > account.nonce:
            raise InvalidTransactionError(Invalidity.FUTURE)
        length = self._length + len(transaction.data)
        weight = Weight.total([self._weight, runtime.weight(transaction.call)])
        if length > NORMAL_LENGTH or not weight.fits(NORMAL_WEIGHT):
            raise InvalidTransactionError(Invalidity.EXHAUSTS_RESOURCES)
        self._length, self._weight = length, weight
        runtime.system.account.put(draft, who, value=account._replace(nonce=account.nonce + 1))
        runtime.payment.charge(draft, who, len(transaction.data), transaction.tip)
        result, pays = runtime.attempt(draft, who, transaction.call)
        runtime.payment.settle(draft, who, len(transaction.data), transaction.tip, pays)
        self._append(transaction.data, transaction.call, "Normal", result, pays)
        return result

    def upgrade(self) -> None:
        """Store the next runtime. As on a real chain, this block's events are still those of the old one."""
        self.draft.state[CODE] = u32(self._runtime.version + 1)
        self._runtime.system.emit(self.draft, "CodeUpdated")
        self._record("Finalization")

    def finish(self) -> State:
        self._runtime.system.records.put(self.draft, value=self._records)
        return self.draft.state

    def _append(self, extrinsic: bytes, call: Any, dispatch_class: str, result: Any, pays: Pays) -> None:
        info = self._runtime.weight(call), (dispatch_class,), (pays,)
        event = ("ExtrinsicSuccess", info) if result[0] == "Ok" else ("ExtrinsicFailed", result[1], info)
        self._runtime.system.emit(self.draft, *event)
        self._record("ApplyExtrinsic", len(self.extrinsics))
        self.extrinsics.append(extrinsic)

    def _record(self, *phase: Any) -> None:
        self._records += [(phase, event, []) for event in self.draft.events]
        self.draft.events.clear()
