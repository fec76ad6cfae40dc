"""The hash functions of storage keys and signatures."""

from collections.abc import Callable
from hashlib import blake2b

from xxhash import xxh64_intdigest

from worker.chain.substrate.scale import u64


def blake2(data: bytes, size: int = 32) -> bytes:
    return blake2b(data, digest_size=size).digest()


def twox(data: bytes, size: int = 16) -> bytes:
    return b"".join(u64(xxh64_intdigest(data, seed)) for seed in range(size // 8))


HASHERS: tuple[Callable[[bytes], bytes], ...] = (  # In the order of their encoding in metadata.
    lambda key: blake2(key, 16),
    blake2,
    lambda key: blake2(key, 16) + key,
    twox,
    lambda key: twox(key, 32),
    lambda key: twox(key, 8) + key,
    lambda key: key,
)
