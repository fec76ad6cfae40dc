import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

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
        (CAT.replace("2: {", "999999999999: {"), "line 4: the header counts 3 voters"),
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


def categories(*names, first=1):
    """Candidate n is in the ballot's category n."""
    headers = "".join(f"# CATEGORY NAME {number}: {name}\n" for number, name in enumerate(names, first))
    return f"# DATA TYPE: cat\n{headers}1: {', '.join(str(n + 1) for n in range(len(names)))}\n"


@pytest.mark.parametrize(
    ("text", "approved", "warnings"),
    [
        (categories("Disapproved", "Neutral", "Approved"), ["3"], 0),
        (categories("Disapproved", "Neutral/Skipped", "Approved", first=0), ["3"], 0),
        (categories("Vote", "Not Selected", first=0), ["1"], 0),
        (categories("Not approved", "Approved"), ["2"], 0),
        (categories("Yes", "Maybe", "No"), ["1"], 0),
        (categories("No", "Yes"), ["2"], 0),
        (categories("Disagree", "Agree", "Strongly agree"), ["2", "3"], 1),
        (categories("-1", "0", "1"), ["3"], 1),
        (categories("Score 2", "Score 1"), ["1"], 1),
        (categories("Rejected", "Other"), ["2"], 1),
        (categories("Red", "Green"), ["1"], 1),
        ("# DATA TYPE: dat\n1, 2: 5\n", ["1"], 1),
    ],
)
def test_the_names_of_the_categories_tell_which_is_approval(tmp_path, text, approved, warnings):
    read = loaded(tmp_path, text)
    assert (next(read.ballots())[2], len(read.warnings)) == (approved, warnings)


def test_a_ballot_without_the_category_of_approval_is_refused(tmp_path):
    assert "line 5: the ballot lacks category 2" in refusal(
        loaded, tmp_path, categories("No", "Yes") + "1: 1"
    )


def test_candidates_may_be_numbered_from_zero_or_with_gaps(tmp_path):
    head = "# DATA TYPE: cat\n# NUMBER ALTERNATIVES: 2\n"
    for first, second in (0, 1), (3, 9):
        names = f"# ALTERNATIVE NAME {first}: Oak\n# ALTERNATIVE NAME {second}: Elm\n"
        read = loaded(tmp_path, f"{head}{names}1: 0{first}, {second}\n")
        assert contents(read) == (("Oak", "Elm"), voters((1, ["Oak"])))
    assert loaded(tmp_path, head + "1: 0, 1\n").election.candidates == ("0", "1")


def test_an_empty_category_may_be_left_blank(tmp_path):
    read = loaded(tmp_path, "# DATA TYPE: cat\n2:1,\n1:,1\n1: {2,},,\n")
    assert contents(read)[1] == voters((1, ["1"]), (1, ["1"]), (1, []), (1, ["2"]))


def test_counts_past_the_limit_become_stakes(tmp_path):
    read = loaded(tmp_path, "# DATA TYPE: cat\n# NUMBER VOTERS: 1500000\n900000: 1,2\n600000: 2,1\n")
    assert contents(read)[1] == voters((900_000, ["1"]), (600_000, ["2"]))
    assert "each line is one voter" in read.warnings[0]


def test_a_ranking_is_not_taken_for_stakes(tmp_path):
    assert "only cat and dat" in refusal(loaded, tmp_path, "3: 1,2,3\n", "vote.soc")


@given(
    st.lists(st.tuples(st.integers(1, 4), st.lists(st.integers(0, 2), min_size=4, max_size=4)), min_size=1),
    st.permutations(["Approved", "Neutral", "Disapproved"]),
    st.integers(0, 1),
)
def test_any_ballots_come_back_in_any_order_of_categories(tmp_path, ballots, names, first):
    lines = [
        "# NUMBER ALTERNATIVES: 4",
        *(f"# CATEGORY NAME {n + first}: {name}" for n, name in enumerate(names)),
    ]
    lines += [f"# ALTERNATIVE NAME {n + first}: {name}" for n, name in enumerate("ABCD")]
    expected = []
    for count, places in ballots:
        sets = [[str(n + first) for n, place in enumerate(places) if place == each] for each in range(3)]
        lines.append(f"{count}: " + ", ".join(s[0] if len(s) == 1 else "{" + ",".join(s) + "}" for s in sets))
        expected += [
            (1, [name for name, at in zip("ABCD", places, strict=True) if names[at] == "Approved"])
        ] * count
    assert contents(loaded(tmp_path, "\n".join(lines), "e.cat")) == (tuple("ABCD"), voters(*expected))


def test_a_count_may_have_any_white_space_around_it(tmp_path):
    assert loaded(tmp_path, "1: 1\n2 \x1e : 1\n", "vote.cat").election.total_stake == 3
