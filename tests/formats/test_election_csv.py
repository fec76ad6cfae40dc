import csv
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.samples import BALLOTS, CANDIDATES, CSV, address, contents, every_saving, loaded, refusal
from worker.formats import Token

HEADER, BODY = CSV.split("\n", 1)


def table(header=("account", "stake", "targets"), row=lambda a, s, t: (a, s, " ".join(t)), **dialect):
    stream = io.StringIO()
    csv.writer(stream, **dialect).writerows([header, *(row(*ballot) for ballot in BALLOTS)])
    return stream.getvalue()


FORMS = {
    "semicolons": table(delimiter=";"),
    "tabs": table(delimiter="\t"),
    "bars": table(delimiter="|"),
    "all quoted": table(quoting=csv.QUOTE_ALL),
    "spaces after commas": CSV.replace(",", ", "),
    "other case and order": table(("TARGETS ", "Stake", "Account"), lambda a, s, t: (" ".join(t), s, a)),
    "other names": table(("Nominator", "Bonded (planck)", "Nominations")),
    "unknown columns": table(
        ("#", "account", "balance", "stake", "targets"), lambda a, s, t: (1, a, 9, s, " ".join(t))
    ),
    "title rows": f'Stakes, "final\n\nExported;2026\n,,\n{CSV}',
    "separator hint": "sep=;\n" + table(delimiter=";"),
    "units row": f"{HEADER}\n,planck,\n{BODY}",
    "total row": CSV + "Total,1239567890125956,\n",
    "bare separators": CSV.replace("\n", ",\n,,,\n"),
    "comment": f"{HEADER}\n# the large ones\n{BODY}",
    "no header": BODY,
    "targets with commas": table(row=lambda a, s, t: (a, s, ", ".join(t))),
    "targets with semicolons": table(row=lambda a, s, t: (a, s, ";".join(t))),
    "targets on lines": table(row=lambda a, s, t: (a, s, "\n".join(t))),
    "targets as a Python list": table(row=lambda a, s, t: (a, s, t)),
    "targets unquoted": table(row=lambda a, s, t: (a, s, *t)),
    "targets in numbered columns": table(
        ("account", "stake", "target_1", "Target 2"), lambda a, s, t: (a, s, *t)
    ),
    "targets separated both ways": CSV.replace("Ann Bob", "Ann;Bob"),
    "thousands commas": table(row=lambda a, s, t: (a, f"{s:,}", " ".join(t))),
    "thousands points": table(
        row=lambda a, s, t: (a, f"{s:,}".replace(",", "."), " ".join(t)), delimiter=";"
    ),
}


@every_saving
def test_the_election_is_the_same_however_it_was_saved(tmp_path, save):
    assert contents(loaded(tmp_path, save(CSV))) == (CANDIDATES, BALLOTS)


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_the_election_is_the_same_however_it_is_laid_out(tmp_path, text):
    read = loaded(tmp_path, text, "election.CSV")
    assert (contents(read), read.warnings) == ((CANDIDATES, BALLOTS), ())


def test_a_title_in_any_code_page_does_no_harm(tmp_path):
    assert len(loaded(tmp_path, f"选举结果\n{HEADER}\nn,1,A".encode("gbk")).election.voters) == 1


def test_stakes_are_in_tokens_if_the_heading_says_so(tmp_path):
    read = loaded(tmp_path, "Account;Stake (DOT);Targets\nn1;1,5;A\nn2;2;A\n")
    assert (read.election.stakes.tolist(), read.token) == ([15 * 10**9, 2 * 10**10], Token("DOT", 10))


def test_names_keep_their_spaces_where_punctuation_separates_them(tmp_path):
    read = loaded(tmp_path, f"{HEADER}\nn1,1,Ann Lee;Bob\nn2,1,Ann Lee\n")
    assert read.election.candidates == ("Ann Lee", "Bob")
    assert "'Ann Lee' is read as one name" in read.warnings[0]


def test_prefixes_change_neither_the_candidates_nor_their_order(tmp_path):
    read = loaded(tmp_path, f"{HEADER}\nn1,1,{address(2, 0)} {address(1, 2)}\nn2,1,{address(2, 42)}\n")
    assert read.election.candidates == (address(1, 2), address(2, 0))
    assert read.election.ballot(1) == [1]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (f"Title\n\n{CSV}n1,5,Bob", "line 8: voter 'n1' is listed twice, first on line 4"),
        (f'{HEADER}\nn1,1,"A\nB"\nn2,1.23457E+15,A', "line 4: stake '1.23457E+15': may have lost digits"),
        ("account;stake;targets\nn1;1.000;A", "line 2: stake '1.000': is ambiguous"),
        (f"{HEADER}\nn1,1,000,A", "line 2: the stake seems to be split at a thousands comma"),
        (f"{HEADER}\nn1,,A", "line 2: the stake is missing"),
        (f'{HEADER}\nn1,1,"A\nn2,1,B', "line 2: a quotation mark is unmatched"),
        ("targets,account,stake\nA,B,n1,1", "line 2: has 4 cells, but the header has 3"),
        ("account,stake,Stake,targets\nn1,1,2,A", "line 1: there are two columns named 'stake'"),
        ("account,stake\nn1,1", "line 1: the header has no column named 'targets'"),
        (HEADER, "no voters below the header"),
        ("wer,wieviel,wen\nn1,1,A", "a table with the columns account, stake and targets"),
        (" \n", "is empty"),
        (CSV + "\n" * 1_200_000, "limit of 1,200,000 lines"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_fault_is_refused_with_its_line_and_cause(tmp_path, text, complaint):
    assert complaint in refusal(loaded, tmp_path, text)


@given(
    st.lists(
        st.tuples(st.integers(0, 2**64 - 1), st.sets(st.sampled_from(CANDIDATES), min_size=1)), min_size=1
    ),
    st.permutations(range(3)),
    st.sampled_from([" ".join, "; ".join, list, tuple, set, json.dumps]),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_ballots_come_back_in_any_dialect(tmp_path, votes, order, spell, separator, quoting):
    ballots = [(f"n{number}", stake, sorted(targets)) for number, (stake, targets) in enumerate(votes)]
    rows = [HEADER.split(","), *((account, stake, spell(targets)) for account, stake, targets in ballots)]
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, quoting=quoting).writerows(
        [row[n] for n in order] for row in rows
    )
    read = loaded(tmp_path, stream.getvalue())
    assert (contents(read)[1], read.warnings) == (ballots, ())
