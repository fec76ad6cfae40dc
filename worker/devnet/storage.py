"""The chain's state, and the typed items in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from worker.chain.substrate.hashing import blake2, twox
from worker.devnet.types import Type

State = dict[bytes, bytes]


@dataclass
class Draft:
    """A block while it is being built. An event is (pallet, (name, *fields))."""

    number: int
    state: State
    events: list[tuple[str, tuple[Any, ...]]] = field(default_factory=list)


class Item:
    """A storage value, or a map if it has keys. Without a default, an absent value reads as None.

    Keys are hashed with Twox64Concat, or with Blake2_128Concat where users choose them (`secure`).
    """

    def __init__(
        self,
        pallet: str,
        name: str,
        value: Type,
        keys: Sequence[Type] = (),
        *,
        default: Any = None,
        secure: bool = False,
    ) -> None:
        self.name, self.value, self.keys, self.secure = name, value, keys, secure
        self.default = None if default is None else value.encode(default)
        self._prefix = twox(pallet.encode()) + twox(name.encode())

    def key(self, *parts: Any) -> bytes:
        """The key of a value, or with fewer parts the prefix of several."""
        encoded = [kind.encode(part) for kind, part in zip(self.keys, parts, strict=False)]
        return self._prefix + b"".join(self._hash(part) + part for part in encoded)

    def get(self, draft: Draft, *parts: Any) -> Any:
        data = draft.state.get(self.key(*parts), self.default)
        return None if data is None else self.value.decode(data)

    def put(self, draft: Draft, *parts: Any, value: Any) -> None:
        """Store a value. None removes it."""
        if value is None:
            draft.state.pop(self.key(*parts), None)
        else:
            draft.state[self.key(*parts)] = self.value.encode(value)

    def clear(self, draft: Draft, *parts: Any) -> None:
        """Remove every value whose key starts with these parts."""
        prefix = self.key(*parts)
        for key in [key for key in draft.state if key.startswith(prefix)]:
            del draft.state[key]

    def _hash(self, part: bytes) -> bytes:
        return blake2(part, 16) if self.secure else twox(part, 8)
