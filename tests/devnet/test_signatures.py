import pytest
from eth_keys.datatypes import PrivateKey
from nacl.signing import SigningKey

from worker.chain.substrate.hashing import blake2
from worker.devnet.signatures import is_signed_by

SEED = bytes(range(32))


def ed25519(message):
    secret = SigningKey(SEED)
    return bytes(secret.verify_key), "Ed25519", secret.sign(message).signature


def ecdsa(message):
    secret = PrivateKey(SEED)
    account = blake2(secret.public_key.to_compressed_bytes())
    return account, "Ecdsa", secret.sign_msg_hash(blake2(message)).to_bytes()


@pytest.mark.parametrize("sign", [ed25519, ecdsa])
def test_a_signature_holds_only_for_its_account_and_its_message(sign):
    account, scheme, signature = sign(b"call")
    assert is_signed_by(account, b"call", scheme, signature)
    assert not is_signed_by(account, b"other", scheme, signature)
    for filler in b"\0", b"\2", b"\xff":
        assert not is_signed_by(filler * 32, b"call", scheme, signature)
        assert not is_signed_by(account, b"call", scheme, filler * len(signature))
