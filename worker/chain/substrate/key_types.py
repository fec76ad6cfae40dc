"""The signature schemes. They stand apart from the keys, whose libraries are slow to import."""

from enum import StrEnum


class KeyType(StrEnum):
    """A signature scheme. One secret gives another account under each of these."""

    SR25519 = "sr25519"
    ED25519 = "ed25519"
    ECDSA = "ecdsa"
    ETHEREUM = "ethereum"

    @property
    def account_bytes(self) -> int:
        return 20 if self is KeyType.ETHEREUM else 32

    @property
    def signature_bytes(self) -> int:
        return 65 if self in (KeyType.ECDSA, KeyType.ETHEREUM) else 64
