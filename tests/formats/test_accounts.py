import pytest
from hypothesis import given
from hypothesis import strategies as st
from scalecodec.utils import ss58

from tests.formats.samples import address
from worker.formats.accounts import Spellings, account_key, address_of, ss58_decode, ss58_encode


@pytest.mark.parametrize("prefix", [0, 2, 42, 63, 64, 255, 1284, 16383])
@pytest.mark.parametrize("key", [bytes(32), bytes(range(32)), b"\xff" * 32])
def test_addresses_agree_with_scalecodec(key, prefix):
    assert ss58_encode(key, prefix) == ss58.ss58_encode(key, prefix)
    assert ss58_decode(ss58.ss58_encode(key, prefix)) == (key, prefix)


def test_a_wrong_checksum_makes_an_opaque_name():
    assert account_key(address(1)[:-1] + "2") is None


def test_a_20_byte_account_is_hex_in_any_case():
    account = address_of(b"\xab" * 20, 193)
    assert (account, address_of(bytes([1]) * 32, 42)) == ("0x" + "ab" * 20, address(1))
    assert Spellings([account])["0X" + "aB" * 20] == account


def test_every_spelling_leads_to_the_first():
    spellings = Spellings([address(0xAB, 0), "Ann Lee"])
    others = address(0xAB, 2), "0x" + "AB" * 32, f" {address(0xAB)}\u200b"
    assert {spellings[other] for other in others} == {address(0xAB, 0)}
    assert (spellings["Ann\u00a0Lee "], spellings["ann lee"]) == ("Ann Lee", "ann lee")


@given(st.binary(min_size=32, max_size=32), st.integers(48, 16383) | st.integers(0, 45))
def test_any_address_of_scalecodec_is_decoded(key, prefix):
    assert ss58_decode(ss58.ss58_encode(key, prefix)) == (key, prefix)
