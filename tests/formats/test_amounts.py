from decimal import Decimal
from fractions import Fraction
from math import ceil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.samples import refusal
from worker.formats.amounts import parse_decimal, parse_planck, parse_stake
from worker.model import MAX_STAKE
from worker.tokens import Token, decimal_text

DOT = Token("DOT", 10)


def stake(text, point="", token=DOT):
    return parse_stake(text, token, point=point)[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (" 012 ", 12),
        ("18446744073709551615", MAX_STAKE),
        ("12.0", 12),
        ("12,00", 12),
        ("1,234,567", 1234567),
        ("1.234.567,00", 1234567),
        ("1\u00a0234", 1234),
        ("1'234'567", 1234567),
        ("1_000", 1000),
        ("5e12", 5 * 10**12),
        ("2.500E+03", 2500),
        ("1.25e5", 125000),
        ("1.234567890123456E+15", 1234567890123456),
        ("1.5 DOT", 15 * 10**9),
        ("1,234.5dot", 12345 * 10**9),
        ("7 Planck", 7),
    ],
)
def test_stakes_as_people_write_them(text, expected):
    assert stake(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "missing"),
        ("1.23457E+15", "lost digits"),
        ("1,23457E+15", "lost digits"),
        ("1.23E+09", "lost digits"),
        ("1.2345678901234567e+18", "lost digits"),
        ("12345678901234568.0", "lost digits"),
        ("1.000", "ambiguous"),
        ("2,500", "ambiguous"),
        ("1.5", "fraction"),
        ("0.00000000001 DOT", "fraction"),
        ("-1", "negative"),
        ("18446744073709551616", "2^64-1"),
        ("1e99999", "limit"),
        ("9" * 5000, "limit"),
        ("1 KSM", "not in DOT"),
        ("1 EUR", "not in DOT"),
        *((text, "not a number") for text in ["NaN", "10²", "0x10", "1,23,4", "#DIV/0!"]),
    ],
    ids=lambda text: text[:24],
)
def test_a_doubtful_stake_is_refused_with_the_cause(text, cause):
    assert cause in refusal(stake, text)


def test_a_known_decimal_mark_settles_a_single_group():
    assert (stake("1,000", "."), stake("1.000", "."), stake("1,000", ","), stake("1.000", ",")) == (
        1000,
        1,
        1,
        1000,
    )


@given(st.integers(-(10**60), 10**60), st.integers(0, 80))
def test_decimals_come_back_exactly_in_plain_and_exponent_form(amount, decimals):
    for text in decimal_text(amount, decimals), str(Decimal(f"{amount}e-{decimals}")):
        read, places = parse_decimal(text)
        assert Fraction(read, 10**places) == Fraction(amount, 10**decimals)


@given(st.integers(0, MAX_STAKE))
def test_a_stake_written_in_tokens_comes_back_to_the_planck(amount):
    assert stake(DOT.exact(amount), ".") == stake(DOT.exact(amount, grouped=True), ".") == amount


def test_a_balance_is_in_planck_and_may_pass_64_bits():
    caps = Token("CAPS", 18, planck_per_vote=1000)
    assert parse_planck("450 caps", caps) == parse_planck("450" + "0" * 18, caps) == 450 * 10**18
    assert parse_planck("1,000.5 tVFY2", Token("tVFY2", 1)) == 10005
    assert "not in CAPS" in refusal(parse_planck, "450 DOT", caps)
    assert "does not publish" in refusal(parse_planck, "450 DOT", Token())
    assert "decimals are unknown" in refusal(parse_stake, "1 EUR", Token())


def test_amounts_for_reading():
    assert DOT.show(18571948281863036) == "1,857,194.8281 DOT"
    assert DOT.show(18571948281863036, ceil) == "1,857,194.8282 DOT"
    assert [DOT.show(amount) for amount in (0, 7, 15 * 10**9)] == ["0 DOT", "0.0000000007 DOT", "1.5000 DOT"]
    assert Token().show(Fraction(2001, 2)) == "1,000.5"


def test_a_token_is_known_or_has_its_decimals():
    assert (Token.parse("dot"), Token.parse("AZERO:12")) == (DOT, Token("AZERO", 12))
    assert "SYMBOL:DECIMALS" in refusal(Token.parse, "AZERO")
