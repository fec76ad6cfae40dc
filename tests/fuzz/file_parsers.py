"""What must hold for any text in a file, and valid texts to start from."""

from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from tests.formats.samples import address, contents
from worker.errors import InputError
from worker.formats import Token, decimal_text, parse_planck
from worker.formats.amounts import parse_decimal, parse_stake
from worker.formats.election_csv import parse_csv_election
from worker.formats.election_json import parse_json_election, snapshot_text
from worker.formats.preflib import parse_preflib
from worker.model import MAX_STAKE

CSV_SEEDS = [
    text.encode()
    for text in (
        "account,stake,targets\nn1,1000,A B\nn2,900,C\nTotal,1900,3\n",
        'In DOT\n"";"Who";"Stake (million DOT)";"target 1";"target.2"\n'
        ';;kDOT\n1;n1;1,5;A;NA\n2;n2;2;"B, b";0\n',
        "account,stake,nominations,validators,Unnamed: 4\nn1,5,2,\"('A', 'B')\",\nn2,5e3,1,A,c(1)\n",
        '"account" "stake" "targets"\n"1" "n1" 10 "array([np.str_(\'A\')], dtype=object)"\n',
        f'| voter | weight | unit | votes |\n|---|---|\n| n | ="1.5" | KSM | {address(1)} 0x{"ab" * 20} |\n',
        "0,1,2\nn1\u00e9,1 000,1.0\nn2,7,2,3\n",
    )
]
PREFLIB_SEEDS = [
    text.encode()
    for text in (
        "# FILE NAME: 00060-1.dat\n# DATA TYPE: dat\n{1, 10}: 500, 700\n2: 1e3\n{}: 3\n",
        "# NUMBER ALTERNATIVES: 2\n# NUMBER VOTERS: 3\n# NUMBER CATEGORIES: 2\n# CATEGORY NAME 0: No\n"
        "# CATEGORY NAME 1: Yes\n# ALTERNATIVE NAME 0: A\n# ALTERNATIVE NAME 1: B\n2: {0},1\n1: {},{0, 1}\n",
        "# CATEGORY NAME 1: -1\n# CATEGORY NAME 2: Score 2\n# RELATED FILES: a.dat\n9000000000:1,2\n2:2,\n",
    )
]
AMOUNT_SEEDS = [
    text.encode()
    for text in (
        "18446744073709551615",
        "1,234.5 DOT",
        "1.234.567,00",
        "2.500E+03",
        "1\u00a0000 planck",
        "-0.5e-3",
    )
]
TOKENS = Token(), Token("DOT", 10), Token("tVFY2", 18, planck_per_vote=7)


def check_snapshot(snapshot):
    """An election that was read is well formed, and comes back the same from our own format."""
    election = snapshot.election
    assert len(election.offsets) - 1 == len(election.stakes) == len(election.voters)
    assert all("\n" not in warning for warning in snapshot.warnings)
    if len(election.voters) + len(election.candidates) < 100:
        try:
            again = parse_json_election(snapshot_text(snapshot))
        except InputError as error:
            raise AssertionError(f"what was written is refused: {error}") from None
        assert contents(again) == contents(snapshot)


def text_of(data):
    """As `load` would give it."""
    return data.decode(errors="ignore").replace("\r", "\n").replace("\0", " ")


def check_csv(data):
    check_snapshot(parse_csv_election(text_of(data)))


def check_preflib(data):
    check_snapshot(parse_preflib(text_of(data), Path("absent/election.cat"), "cat"))


def check_amount(data):
    """What is read as an amount is in range, and is read the same from the way that we write it."""
    text, read = data.decode(errors="ignore"), []
    with suppress(InputError):
        read.append(parse_decimal(text))
    for amount, decimals in read:
        assert parse_decimal(decimal_text(amount, decimals)) == (amount, decimals)
        assert Fraction(amount, 10**decimals) == (Fraction(text.strip()) if amount else 0)
    for token in TOKENS:
        with suppress(InputError):
            assert parse_planck(text, token) >= 0
        for point in "", ".", ",":
            try:
                stake, _ = parse_stake(text, token, point=point, rounded=not point)
            except InputError:
                continue
            assert 0 <= stake <= MAX_STAKE
            assert parse_stake(token.exact(stake, grouped=True), token, point=".")[0] == stake
