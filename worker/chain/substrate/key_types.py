"""The signature schemes. They stand apart from the keys, whose libraries are slow to import."""

from enum import StrEnum


class KeyType(StrEnum):
    """One secret gives another account under each of these."""

    SR25519 = "sr25519"
    ED25519 = "ed25519"
    ECDSA = "ecdsa"

    @property
    def signature_bytes(self) -> int:
        return 65 if self is KeyType.ECDSA else 64
