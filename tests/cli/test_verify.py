import pytest

from tests.cli.running import run
from tests.cli.samples import BEST, POOR, election_file, facts, solution_file
from tests.formats.samples import saved


def verify(folder, weights, *options, winners=None):
    return run("verify", election_file(folder), solution_file(folder, weights, winners), *options)


def test_a_good_solution_passes_alike_in_any_number_of_units(tmp_path):
    whole, *others = (verify(tmp_path, BEST, "--json", "--units", units) for units in (1, 2, 99))
    assert (whole.status, all(whole.json["guarantees"].values()), whole.json["failures"]) == (0, True, [])
    assert [other.json for other in others] == [whole.json] * 2
    assert whole.json["attack"]["half"] == {"seats": 1, "cost": "500.5"}


def test_a_guarantee_is_not_certified_and_never_violated(tmp_path):
    outcome = verify(tmp_path, POOR)
    shown = facts(outcome.out)
    assert (outcome.status, shown["Feasible"], shown["Balanced"]) == (1, "yes", "yes")
    assert shown["PJR"].startswith("not certified")
    assert (shown["3.15-approximation"], shown["t-PJR"]) == ("not certified", "certified from t = 1,001.0001")
    assert "violat" not in outcome.out + outcome.err


@pytest.mark.parametrize(
    ("weights", "winners", "condition", "culprit"),
    [
        (BEST | {"ghost": {"A": "1"}}, None, "feasibility", "'ghost'"),
        (BEST | {"n3": {"A": "400"}}, None, "feasibility", "'n3'"),
        (BEST | {"n2": {"B": "101.000000000000000000000000000001"}}, None, "feasibility", "'n2'"),
        (BEST | {"n2": {"B": "-1"}}, None, "feasibility", "'n2'"),
        (BEST | {"n2": {"X": "1"}}, [("A", "1"), ("B", "1")], "feasibility", "'X'"),
        (BEST, [("A", "500.5"), ("A", "500.5")], "feasibility", "'A' is listed twice"),
        (BEST, [("A", "500.5"), ("X", "500.5")], "feasibility", "'X'"),
        ({}, [], "feasibility", "0 winners"),
        (BEST, [("A", "500.5"), ("B", "501")], "supports", "'B'"),
        (BEST | {"n1": {"A": "450", "B": "450"}}, None, "balance", "'n1'"),
        ({}, [("A", "0"), ("B", "0")], "balance", "'n1'"),
    ],
)
def test_a_wrong_solution_fails_and_names_the_culprit(tmp_path, weights, winners, condition, culprit):
    outcome = verify(tmp_path, weights, "--json", winners=winners)
    assert (outcome.status, outcome.json["verified"]) == (1, False)
    assert outcome.json["failures"][0]["condition"] == condition
    assert culprit in outcome.error


def test_a_solution_with_the_most_decimals_goes_through_every_command_exactly(tmp_path):
    nines, one = "9" * 999, "0" * 999 + "1"
    weights = BEST | {"n1": {"A": f"500.4{nines}", "B": f"399.5{one[1:]}"}}
    files = (
        election_file(tmp_path),
        solution_file(tmp_path, weights, [("A", f"500.4{nines}"), ("B", f"500.5{one[1:]}")]),
    )
    told = run("verify", *files, "--json").json
    assert (told["verified"], told["least_support"]) == (True, f"500.4{nines}")
    assert run("audit", *files).status == 0
    assert (
        run("solve", files[0], "--start", files[1], "--steps", 1, "--json").json["least_support"] == "500.5"
    )


def test_the_number_of_seats_can_be_required(tmp_path):
    assert "2 winners for 3 seats" in verify(tmp_path, BEST, "--seats", 3).error


def test_a_malformed_solution_and_a_bad_count_are_bad_input(tmp_path):
    assert run("verify", election_file(tmp_path), saved(tmp_path, '{"winners": 5}')).status == 2
    assert verify(tmp_path, BEST, "--units", 0).status == 2
