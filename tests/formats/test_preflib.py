import gzip

import pytest

from tests.formats.samples import contents, every_saving, loaded, refusal, saved
from worker.formats import Token, read_snapshot

DAT = "# TITLE: Café\n# DATA TYPE: dat\n{1, 10}: 500, 700\n2: 1000\n{}: 3\n"
CAT = """# DATA TYPE: cat
# RELATED FILES: vote.dat
# NUMBER ALTERNATIVES: 3
# NUMBER VOTERS: 3
# ALTERNATIVE NAME 1: Ann
# ALTERNATIVE NAME 2: Bob
# ALTERNATIVE NAME 3: Zoë
2: {1,3},2
1: 2,{},{1,3}
"""
NAMES = ("Ann", "Bob", "Zoë")


def voters(*ballots):
    return [(f"voter-{number}", *ballot) for number, ballot in enumerate(ballots, 1)]


@every_saving
def test_a_dat_file_has_a_voter_for_each_stake(tmp_path, save):
    expected = voters((500, ["1", "10"]), (700, ["1", "10"]), (1000, ["2"]), (3, []))
    assert contents(loaded(tmp_path, save(DAT))) == (("1", "2", "10"), expected)


@every_saving
def test_a_cat_file_approves_its_first_category(tmp_path, save):
    read = loaded(tmp_path, save(CAT))
    assert contents(read) == (NAMES, voters((1, ["Ann", "Zoë"]), (1, ["Ann", "Zoë"]), (1, ["Bob"])))
    assert "every voter has a stake of 1" in read.warnings[-1] + read.warnings[0]


def test_headers_may_be_missing_and_a_title_present(tmp_path):
    assert loaded(tmp_path, "{1, 2}: 5, 6\n").election.total_stake == 11
    assert loaded(tmp_path, "2026 vote\n3: 7\n", "vote.dat").election.total_stake == 7
    assert loaded(tmp_path, "3: 7\n", "other.CAT.gz").election.total_stake == 3


def test_candidates_go_by_number_if_names_repeat(tmp_path):
    assert loaded(tmp_path, CAT.replace("Bob", "Ann")).election.candidates == ("1", "2", "3")


@pytest.mark.parametrize(("name", "pack"), [("vote.dat", bytes), ("vote.dat.gz", gzip.compress)])
def test_a_cat_file_takes_its_stakes_from_the_dat_beside_it(tmp_path, name, pack):
    saved(tmp_path, pack(b"2: 9\n{3, 1}: 5, 7\n"), name)
    read = loaded(tmp_path, CAT, "vote.cat")
    assert contents(read) == (NAMES, voters((9, ["Bob"]), (5, ["Ann", "Zoë"]), (7, ["Ann", "Zoë"])))
    assert read.warnings == ()


def test_a_dat_file_of_another_election_is_refused(tmp_path):
    saved(tmp_path, "2: 9\n{1, 3}: 5\n", "vote.dat")
    complaint = "line 8: this ballot has 2 voters in the .cat file but 1 stakes in vote.dat"
    assert complaint in refusal(loaded, tmp_path, CAT, "vote.cat")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (CAT.replace("1: 2,{},{1,3}\n", ""), "line 4: the header counts 3 voters, but the file has 2"),
        (CAT.replace("{1,3},2", "{1,4},2"), "line 8: candidate '4' is not one of the 3"),
        (CAT.replace("2: {", "999999999999: {"), "line 8: more than the limit of 1,000,000 voters"),
        (CAT.replace("ALTERNATIVES: 3", "ALTERNATIVES: 999999999999"), "limit of 100,000 candidates"),
        (CAT.replace("TYPE: cat", "TYPE: soc"), "only cat and dat hold approval ballots"),
        (DAT + "{1, 2", "line 6: '{1, 2' has no colon"),
        (DAT + "{1, x}: 5", "line 6: '{1, x}' is not a ballot"),
        (DAT + "1: 5, -6", "line 6: stake '-6': is negative"),
        (DAT + "1: 5 600", "line 6: the stakes must be separated by commas"),
        (DAT + "1:", "line 6: the stake is missing"),
        ("# DATA TYPE: dat\n", "has no ballots"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_fault_is_refused_with_its_line_and_cause(tmp_path, text, complaint):
    assert complaint in refusal(loaded, tmp_path, text)


@pytest.mark.parametrize(
    ("name", "counts"),
    [("preflib/00026-00000001.cat", (365, 16)), ("preflib/00039-00000001.cat", (31, 54))],
)
def test_real_cat_files_have_the_counts_in_their_headers(shared, name, counts):
    election = read_snapshot(shared(f"elections/{name}")).election
    assert (len(election.voters), len(election.candidates)) == counts


def test_a_real_polkadot_election(shared):
    read = read_snapshot(shared("elections/polkadot-2429.dat"))
    assert (len(read.election.voters), len(read.election.candidates)) == (18_202, 773)
    assert (len(read.election.votes), read.token) == (168_043, Token("DOT", 10))
