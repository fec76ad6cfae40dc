"""The JSON-RPC methods that answer once. A method's name here is its name on the wire, in snake case."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from worker.chain.encoding import account_id
from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.scale import CodecError
from worker.devnet.chain import Block, Chain, UnknownBlockError
from worker.devnet.pallets.system import DISPATCH_RESULT
from worker.devnet.runtime_apis import APIS, NAME, offers, version_of
from worker.devnet.spec import DECIMALS, SS58_PREFIX, SYMBOL
from worker.devnet.transactions import InvalidTransactionError, Transaction
from worker.devnet.types import BYTES

MOST_BLOCKS_AT_ONCE = MOST_KEYS_AT_ONCE = 1000

ALIASES = {
    "account_nextIndex": "system_accountNextIndex",
    "chain_getHead": "chain_getBlockHash",
    "chain_getRuntimeVersion": "state_getRuntimeVersion",
    "state_getStorageAt": "state_getStorage",
}


class RpcError(Exception):
    """The arguments are the code, the message and optionally the data of a JSON-RPC error."""


def to_hex(data: bytes | None) -> str | None:
    return None if data is None else "0x" + data.hex()


def from_hex(digits: str) -> bytes:
    return bytes.fromhex(digits.removeprefix("0x"))


def extrinsic_of(digits: str) -> bytes:
    """A node checks an extrinsic's length itself, and leaves the rest to the runtime."""
    try:
        BYTES.decode(data := from_hex(digits))
    except CodecError as error:
        raise RpcError(1040, f"Client error: Could not decode `OpaqueExtrinsic.0`: {error}") from None
    return data


def header_of(block: Block) -> dict[str, Any]:
    return {
        "parentHash": to_hex(block.parent_hash),
        "number": hex(block.number),
        "stateRoot": to_hex(block.state_root),
        "extrinsicsRoot": to_hex(block.extrinsics_root),
        "digest": {"logs": [to_hex(log) for log in block.digest]},
    }


def changes_of(block: Block, keys: Sequence[str]) -> dict[str, Any]:
    changes = [[key, to_hex(block.state.get(from_hex(key)))] for key in keys]
    return {"block": to_hex(block.hash), "changes": changes}


class Methods:
    def __init__(self, chain: Chain) -> None:
        self._chain = chain

    def _find(self, at: str | None) -> Block | None:
        return self._chain.head if at is None else self._chain.find(from_hex(at))

    def _block(self, at: str | None) -> Block:
        if block := self._find(at):
            return block
        raise UnknownBlockError(f"Header was not found in the database: {at}")

    def _transaction(self, extrinsic: str, block: Block) -> Transaction:
        return Transaction.decode(from_hex(extrinsic), self._chain.runtime_at(block).call_type)

    def system_name(self) -> str:
        return NAME

    def system_version(self) -> str:
        return version("phragmms-worker")

    def system_chain(self) -> str:
        return f"Phragmms devnet ({self._chain.spec.pallet})"

    def system_chain_type(self) -> str:
        return "Development"

    def system_properties(self) -> dict[str, Any]:
        return {"ss58Format": SS58_PREFIX, "tokenDecimals": DECIMALS, "tokenSymbol": SYMBOL}

    def system_health(self) -> dict[str, Any]:
        return {"peers": 0, "isSyncing": False, "shouldHavePeers": False}

    def system_account_next_index(self, account: str) -> int:
        return self._chain.next_nonce(account_id(account))

    def system_dry_run(self, extrinsic: str, at: str | None = None) -> str | None:
        block = self._block(at)
        try:
            result = self._chain.builder_on(block).apply(self._transaction(extrinsic, block))
        except InvalidTransactionError as error:
            return to_hex(bytes([1, 0, error.reason.value[0]]))
        return to_hex(b"\0" + DISPATCH_RESULT.encode(result))

    def chain_get_block_hash(self, number: int | str | None = None) -> str | None:
        if number is None:
            return to_hex(self._chain.head.hash)
        return to_hex(self._chain.hash_of(int(number, 0) if isinstance(number, str) else number))

    def chain_get_finalized_head(self) -> str | None:
        return to_hex(self._chain.finalized.hash)

    def chain_get_header(self, at: str | None = None) -> dict[str, Any] | None:
        block = self._find(at)
        return header_of(block) if block else None

    def chain_get_block(self, at: str | None = None) -> dict[str, Any] | None:
        block = self._find(at)
        if block is None or block.kept_state is None:
            return None
        body = {"header": header_of(block), "extrinsics": [to_hex(each) for each in block.extrinsics]}
        return {"block": body, "justifications": None}

    def state_get_runtime_version(self, at: str | None = None) -> dict[str, Any]:
        return version_of(self._chain.runtime_at(self._block(at)))

    def state_get_metadata(self, at: str | None = None) -> str | None:
        return to_hex(self._chain.runtime_at(self._block(at)).metadata)

    def state_get_storage(self, key: str, at: str | None = None) -> str | None:
        return to_hex(self._block(at).state.get(from_hex(key)))

    def state_get_storage_hash(self, key: str, at: str | None = None) -> str | None:
        value = self._block(at).state.get(from_hex(key))
        return None if value is None else to_hex(blake2(value))

    def state_get_keys_paged(
        self, prefix: str | None, count: int, after: str | None = None, at: str | None = None
    ) -> list[str | None]:
        if count > MOST_KEYS_AT_ONCE:
            raise RpcError(4002, f"count exceeds maximum value. value: {count}, max: {MOST_KEYS_AT_ONCE}")
        start, last = from_hex(prefix or ""), from_hex(after or "")
        keys = sorted(key for key in self._block(at).state if key.startswith(start) and key > last)
        return [to_hex(key) for key in keys[:count]]

    def state_query_storage_at(self, keys: Sequence[str], at: str | None = None) -> list[dict[str, Any]]:
        try:
            block = self._block(at)
        except UnknownBlockError as error:
            raise RpcError(4001, f"Cannot resolve a block range. UnknownBlock: {error}") from None
        return [changes_of(block, keys)]

    def state_call(self, api: str, arguments: str, at: str | None = None) -> str | None:
        block = self._block(at)
        if not offers(self._chain.runtime_at(block), api):
            raise RpcError(4003, f"Client error: Execution failed: Other: Exported method {api} is not found")
        draft = self._chain.builder_on(block).draft
        try:
            return to_hex(APIS[api](self._chain.runtime_at(block), draft, from_hex(arguments)))
        except CodecError as error:
            raise RpcError(4003, f"Client error: Execution failed: {error}") from None

    def payment_query_info(self, extrinsic: str, at: str | None = None) -> dict[str, Any]:
        block = self._block(at)
        runtime, transaction = self._chain.runtime_at(block), self._transaction(extrinsic, block)
        return {
            "weight": runtime.weight(transaction.call)._asdict(),
            "class": "normal",
            "partialFee": str(runtime.payment.tariff.fee(len(transaction.data))),
        }

    def author_submit_extrinsic(self, extrinsic: str) -> str | None:
        return to_hex(blake2(self._chain.offer(extrinsic_of(extrinsic)).data))

    def author_pending_extrinsics(self) -> list[str | None]:
        ready = (each for each in self._chain.pool if each.nonce < self._chain.next_nonce(each.signer))
        return [to_hex(transaction.data) for transaction in ready]

    def author_remove_extrinsic(self, wanted: Sequence[dict[str, str]]) -> list[str | None]:
        """Each of `wanted` is {"hash": hex} or {"extrinsic": hex}."""
        hashes = [from_hex(w["hash"]) if "hash" in w else blake2(from_hex(w["extrinsic"])) for w in wanted]
        removed = [each for each in self._chain.pool if blake2(each.data) in hashes]
        for transaction in removed:
            self._chain.pool.remove(transaction, "dropped")
        return [to_hex(blake2(transaction.data)) for transaction in removed]

    def dev_new_block(self, options: dict[str, Any] | None = None) -> str | None:
        count = (options := options or {}).pop("count", 1)
        if options or not 1 <= count <= MOST_BLOCKS_AT_ONCE:
            raise ValueError(f"the only option is a count from 1 to {MOST_BLOCKS_AT_ONCE}")
        for _ in range(count):
            self._chain.author()
        return to_hex(self._chain.head.hash)

    def dev_set_storage(self, pairs: Sequence[tuple[str, str | None]]) -> str | None:
        """Change the head's state in place, as Chopsticks does."""
        changes = {from_hex(key): None if value is None else from_hex(value) for key, value in pairs}
        state = self._chain.head.state | changes
        self._chain.head.kept_state = {key: value for key, value in state.items() if value is not None}
        return to_hex(self._chain.head.hash)

    def dev_set_head(self, block: int | str) -> str | None:
        at = block if isinstance(block, str) else to_hex(self._chain.hash_of(block) or b"")
        self._chain.rewind(self._block(at))
        return to_hex(self._chain.head.hash)

    def dev_end_signed_phase(self) -> str | None:
        head = self._chain.head
        self._chain.runtime_at(head).election.end_signed_phase(head.view)
        return to_hex(head.hash)

    def dev_upgrade_runtime(self) -> str | None:
        return to_hex(self._chain.author(upgrade=True).hash)
