"""Tables as R, pandas and spreadsheets leave them: read as they were meant, or with a message on the cell."""

import pytest

from tests.formats.samples import address, loaded, refusal, saved
from worker.formats import Token, read_snapshot

HEADER = "account,stake,targets\n"
MEANT = [("n1", 1000, ["A", "B"]), ("n2", 900, ["C"])]
ROWS = "n1,1000,A B\nn2,900,C\n"


def lists(first, second):
    return HEADER + "".join(
        '{},"{}"\n'.format(start, cell.replace('"', '""'))
        for start, cell in (("n1,1000", first), ("n2,900", second))
    )


def padded(blank, headings="target 1,target 2"):
    return f"account,stake,{headings}\nn1,1000,A,B\nn2,900,C,{blank}\n"


UNDERSTOOD = {
    "tuples": lists("('A', 'B')", "('C',)"),
    "sets": lists("{'A', 'B'}", "frozenset({'C'})"),
    "numpy arrays": lists("['A' 'B']", "array(['C'], dtype='<U1')"),
    "numpy scalars": lists("[np.str_('A'), np.str_('B')]", "[np.str_('C')]"),
    "R vectors": lists('c("A", "B")', "C"),
    "R lists": lists('list("A", "B")', 'list("C")'),
    "Postgres arrays": lists("{A,B}", "{C}"),
    "curly quotes": lists("\u201cA\u201d, \u201cB\u201d", "C"),
    "a tuple without quotes": HEADER + "n1,1000,('A', 'B')\nn2,900,('C',)\n",
    "a list split into columns": "account,stake,target 1,target 2\nn1,1000,['A','B']\nn2,900,['C'],\n",
    "an index": ",account,stake,targets\n0,n1,1000.0,A B\n1,n2,900.0,C\n",
    "numbers for headings": "0,1,2\n" + ROWS,
    "a count before the list": "account,stake,nominations,validators\nn1,1000,2,A B\nn2,900,1,C\n",
    "a count and a list by another name": "account,stake,targets,picks\nn1,1000,2,A B\nn2,900,1,C\n",
    "a count before columns": "account,stake,targets,target 1,target 2\nn1,1000,2,A,B\nn2,900,1,C,\n",
    "a heading twice": padded("", "target,target"),
    "a heading twice, from pandas": padded("", "validator,validator.1"),
    "indexed headings": padded("", "targets[0],targets[1]"),
    "stakes in two units": "account,stake (DOT),stake_planck,targets\nn1,0.0000001,1000,A B\nn2,0,900,C\n",
    "stakes kept as text": HEADER + 'n1,="1000",A B\nn2,"=""900""",C\n',
    "joined files": HEADER + ROWS.replace("\n", "\n" + HEADER, 1),
    "Markdown": "| account | stake | targets |\n|:--|---:|---|\n| n1 | 1000 | A B |\n| n2 | 900 | C |\n",
    "a total with a count": HEADER + ROWS + "Total,1900,3\n",
    "a total on top": HEADER + "Total (2 voters),1900,-\n" + ROWS,
    "subtotals and an average": HEADER
    + "n1,1000,A B\nn1 Total,1000,\nn2,900,C\nAverage,950,1.5\nSumme,1900,\n",
    "a total from pandas": ",account,stake,targets\n0,n1,1000,A B\n1,n2,900,C\nTotal,n1n2,1900,A BC\n",
}
REMARKED = {
    **{
        blank: (padded(blank), f"line 3: '{blank}' is not read as a candidate")
        for blank in ("NA", "NaN", "nan", "None", "NULL", "#N/A", "<NA>", "-", "0", "(blank)")
    },
    "a column without a name in the middle": (
        "account,targets,,stake\nn1,A B,,1000\nn2,C,D,900\n",
        "line 3: 'D' is not counted",
    ),
    "nan in a list": (lists("['A', 'B']", "['C', nan]"), "line 3: 'nan'"),
    "and": (lists("A and B", "C"), "line 2: 'and'"),
    **{
        name: (padded("", f"targets,{name}"), "line 2: 'B' is in a column without a name")
        for name in ("Unnamed: 3", "X", "...4", "Column4")
    },
    "R's write.table": (
        '"account" "stake" "targets"\n"1" "n1" 1000 "A B"\n"2" "n2" 900 "C"\n',
        "line 2: the first cell of each row is read as a row number",
    ),
    "a total without a label": (HEADER + ROWS + ",1900,3\n", "line 4: this row is the sum"),
    "a total in another language": (HEADER + ROWS + "Razem,1900,3\n", "line 4: this row is the sum"),
    "an unknown unit": ("account,stake (USD),targets\n" + ROWS, "'USD' in 'stake (USD)' is not a unit"),
    "a unit in the title": ("Amounts in millions\n" + HEADER + ROWS, "'in millions' above the header"),
    "two kinds of stake": (
        "account,balance,bonded,targets\nn1,5,1000,A B\nn2,5,900,C\n",
        "from 'bonded', not 'balance'",
    ),
    "votes in another column": (
        "account,stake,targets,spare\nn1,1000,A B,\nn2,900,C,A\n",
        "line 3: 'A' is not counted, as the column 'spare' is ignored",
    ),
}


@pytest.mark.parametrize("text", UNDERSTOOD.values(), ids=UNDERSTOOD)
def test_a_table_is_read_as_it_was_meant(tmp_path, text):
    read = loaded(tmp_path, text)
    assert (list(read.ballots()), read.warnings) == (MEANT, ())


@pytest.mark.parametrize(("text", "remark"), REMARKED.values(), ids=REMARKED)
def test_a_guess_comes_with_a_warning_that_names_the_cell(tmp_path, text, remark):
    read = loaded(tmp_path, text)
    [warning] = read.warnings
    assert list(read.ballots()) == MEANT
    assert remark in warning


@pytest.mark.parametrize("empty", ["[]", "()", "set()", "character(0)", "NA", "NULL", "No votes"])
def test_an_empty_list_is_no_candidate(tmp_path, empty):
    assert loaded(tmp_path, lists("A B", empty)).election.candidates == ("A", "B")


def test_quoted_names_and_names_in_columns_keep_their_spaces_and_commas(tmp_path):
    for text in (
        lists("""['Lee, Ann', "Bob O'Hara"]""", "['Lee, Ann']"),
        'account,stake,target 1,target 2\nn1,1,"Lee, Ann",Bob O\'Hara\n',
    ):
        read = loaded(tmp_path, text)
        assert (read.election.candidates, read.warnings) == (("Bob O'Hara", "Lee, Ann"), ())


def test_numbered_candidates_survive_floats_counts_and_totals(tmp_path):
    for text in (
        "account,stake,target 1,target 2\nn1,1000,7,8.0\nn2,900,8,\nTotal,1900,2,1\n",
        "account,stake,nominations,validators\nn1,1000,2,7 8\nn2,900,1,8\n",
    ):
        assert list(loaded(tmp_path, text).ballots()) == [("n1", 1000, ["7", "8"]), ("n2", 900, ["8"])]


@pytest.mark.parametrize(
    ("heading", "planck"),
    [
        *(
            (heading, 15 * 10**15)
            for heading in (
                "stake (million DOT)",
                "Stake [MDOT]",
                "stake (M DOT)",
                "stake..million.DOT.",
                "stake_in_mn_dot",
                "stake (10^6 DOT)",
                "stake (DOT x 1e6)",
            )
        ),
        ("stake ('000 DOT)", 15 * 10**12),
        ("Total stake (kDOT)", 15 * 10**12),
        ("stake (mDOT)", 15 * 10**6),
        ("stake (in thousands)", 1500),
        ("stake (x1000)", 1500),
    ],
)
def test_a_heading_can_scale_the_stakes(tmp_path, heading, planck):
    read = loaded(tmp_path, f"account,{heading},targets\nn1,1.5,A\n")
    assert (read.election.total_stake, read.warnings) == (planck, ())


def test_a_unit_can_come_from_a_row_a_column_or_the_user(tmp_path):
    assert loaded(tmp_path, HEADER + ",million DOT,\nn1,2,A\n").election.total_stake == 2 * 10**16
    assert loaded(tmp_path, "account,stake,token,targets\nn1,2,KSM,A\n").election.total_stake == 2 * 10**12
    path, token = saved(tmp_path, "account,stake (AZERO),targets\nn1,1.5,A\n"), Token("AZERO", 12)
    assert "give --token SYMBOL:DECIMALS" in refusal(read_snapshot, path)
    read = read_snapshot(path, token)
    assert (read.election.total_stake, read.token) == (15 * 10**11, token)


def test_one_stake_with_a_decimal_comma_shows_it_for_all(tmp_path):
    read = loaded(tmp_path, 'account,stake (DOT),targets\nn1,"1,500",A\nn2,"2,25",A\n')
    assert read.election.stakes.tolist() == [15 * 10**9, 225 * 10**8]
    read = loaded(tmp_path, "account;stake (DOT);targets\nn1;1,500;A\nn2;1 000,125;A\n")
    assert read.election.stakes.tolist() == [15 * 10**9, 1000125 * 10**7]


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (
            HEADER + ROWS + "n3,5,2\n",
            "line 4: '2' is read as a candidate, though most of the others are names",
        ),
        (lists(f"{address(1)} {address(2)}", "pending"), "line 3: 'pending' is read as a candidate"),
        (
            lists("1 2", "01-Feb"),
            "line 3: '01-Feb' is read as a candidate, though most of the others are num",
        ),
        (lists("A B", "A/B"), "line 3: 'A/B' is read as one name, though it seems to list several"),
        (lists("Ann Bob", "ann"), "line 3: 'ann' is read as a candidate of its own, beside 'Ann'"),
        (lists("Ann Bob", "**Ann**"), "line 3: '**Ann**' is read as a candidate of its own"),
        (padded("FALSE"), "line 3: 'FALSE' is read as a candidate, though most of the others are names"),
        (HEADER + "n1,5,A B,checked\nn2,5,A\n", "line 2: 'checked' is beyond the header"),
        (lists("Lee, Ann; Bob", "Bob"), "line 2: 'Lee, Ann; Bob' is split at its commas"),
        ("account,stake,vote 1,vote 2,vote 3\nn1,5,1,0,0\nn2,5,2,1,3\n", "line 2: '0' is not read as a"),
        ("In millions\naccount,stake (DOT),targets\n" + ROWS, "'In millions' above the header"),
        (lists("A B", "[C"), "line 3: '[C' is read as a candidate, though it has half a pair"),
        ("account,stake,nominations\nn1,5,16\n", "are read as candidates, not as counts"),
        (HEADER + ROWS + "Total,5,A\n", "line 4: this row is read as a voter"),
        (lists(address(1), address(2)[:-1] + "z"), "its checksum is wrong; it is read as a name"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_target_that_is_unlike_the_rest_is_pointed_out(tmp_path, text, remark):
    [warning] = loaded(tmp_path, text).warnings
    assert remark in warning


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        *(
            (lists("A B", lost), "line 3: '")
            for lost in (
                "#REF!",
                "Err:502",
                "[object Object]",
                "System.Object[]",
                "<chr [2]>",
                "['A' 'B' ... 'Z']",
            )
        ),
        (lists("A B", "['A', 'B"), "line 3: the list of targets"),
        ("account,stake,candidate 1,candidate 2\nn1,5,1,0\nn2,5,1,1\n", "line 2: '1' is a mark, not a name"),
        ("account,stake,vote 1,vote 2\nn1,5,x,\nn2,5,x,x\n", "line 2: 'x' is a mark"),
        ("account,stake (m DOT),targets\n" + ROWS, "line 1: the unit in 'stake (m DOT)' is ambiguous"),
        (lists(address(1), address(1)[:-1] + "z"), f"checksum is wrong; was '{address(1)}' meant?"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_cell_that_cannot_be_what_was_meant_is_refused(tmp_path, text, complaint):
    assert complaint in refusal(loaded, tmp_path, text)
