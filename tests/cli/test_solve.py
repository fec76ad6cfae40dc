import json
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cli.running import run
from tests.cli.samples import BEST, POOR, election_file, facts, generated_file, solution_file
from tests.formats.samples import election_json, saved
from worker import election as solver
from worker.model import MAX_STAKE, Rule


def test_the_solution_file_and_the_figures(tmp_path):
    outcome = run("solve", election_file(tmp_path), "--seats", 2, "--output", tmp_path / "out", "--json")
    written, told = json.loads((tmp_path / "out").read_text()), outcome.json
    assert {entry["account"]: entry["weights"] for entry in written["assignments"]} == BEST
    assert (outcome.status, told["verified"], told["winners"]) == (0, True, written["winners"])
    assert told["score"] == {"minimal_stake": "500", "sum_stake": "1001", "sum_stake_squared": "501000"}
    assert (told["least_support"], told["upper_bound"], told["gap"]) == ("500.5", "500.5", 0)
    assert told["attack"]["costs"] == ["500.5", "1001"]
    assert (told["encoded_score"]["minimal_stake"], told["rounding_loss"]) == (
        "500",
        pytest.approx(0.5 / 500.5),
    )
    assert 0 < Fraction(told["pjr_threshold"]) - 407 < 1e-17


def test_the_terminal_shows_tokens_and_calls_out_a_third_and_a_half(tmp_path):
    path = election_file(tmp_path, desired_validators=3, token_symbol="UNIT", token_decimals=2)
    shown = facts(run("solve", path).out)
    assert (shown["Least support"], shown["PJR"]) == ("4.07 UNIT", "certified")
    assert shown["A third of the seats (1)"] == "at least 4.07 UNIT"
    assert shown["Half of the seats (2)"] == "at least 9.075 UNIT"
    assert facts(run("solve", path, "--token", "X:1").out)["Least support"] == "40.7 X"


@pytest.mark.parametrize("rule", Rule)
def test_every_rule_writes_what_verify_then_confirms(tmp_path, rule):
    path, output = generated_file(tmp_path), tmp_path / "out.json.gz"
    solved = run("solve", path, "--seats", 10, "--rule", rule, "-o", output, "--json")
    verified = run("verify", path, output, "--json")
    assert (solved.status, solved.json["rule"], solved.json["guarantees"]["balanced"]) == (0, rule, True)
    assert all(solved.json[key] == verified.json[key] for key in ("score", "guarantees", "pjr_threshold"))


def test_another_rule_exits_0_and_says_what_is_not_certified(tmp_path):
    options = "--rule", "seq-phragmen", "--balancing-iterations", 0
    outcome = run("solve", generated_file(tmp_path), "--seats", 10, *options, "-o", tmp_path / "out")
    assert (outcome.status, facts(outcome.out)["3.15-approximation"]) == (0, "not certified")
    assert (tmp_path / "out").exists()


def test_a_start_is_a_solution_or_a_list_of_winners(tmp_path):
    for start in solution_file(tmp_path, POOR), saved(tmp_path, "C\nD\n", "winners.txt"):
        told = run("solve", election_file(tmp_path), "--start", start, "--json").json
        assert (told["verified"], told["rule"], told["election"]["seats"]) == (True, "ls-phragmms", 2)
        assert Fraction(told["least_support"]) >= 407


@pytest.mark.parametrize(("start", "culprit"), [("A\nA", "'A' is listed twice"), ("A\nX", "'X' is not a")])
def test_a_start_that_is_not_feasible_fails(tmp_path, start, culprit):
    outcome = run("solve", election_file(tmp_path), "--start", saved(tmp_path, start))
    assert (outcome.status, culprit in outcome.error) == (1, True)


def test_the_search_is_suggested_only_for_a_gap_that_it_has_not_tried(tmp_path):
    solve = "solve", generated_file(tmp_path), "--seats", 10
    assert facts(run(*solve).out)["Gap"].endswith("below the optimum; --improve can narrow it")
    assert "--improve" not in run(*solve, "--steps", 1).out
    assert "--improve" not in run("solve", election_file(tmp_path), "--seats", 1).out


def test_the_search_is_no_worse_and_repeats_with_a_seed_and_steps(tmp_path):
    solve = "solve", generated_file(tmp_path), "--seats", 12, "--json"
    first, again = (run(*solve, "--steps", 20, "--seed", 5).json for _ in range(2))
    timed, plain = run(*solve, "--improve", 0.05).json, run(*solve).json
    assert first == again
    for told in first, timed:
        assert (told["verified"], told["rule"]) == (True, "phragmms, improved")
        assert (
            Fraction(plain["least_support"])
            <= Fraction(told["least_support"])
            <= Fraction(told["upper_bound"])
        )


@pytest.mark.parametrize(
    "options", [["--seats", 2], ["--start", "winners"], ["--rule", "mms", "--seats", 2, "--steps", 1]]
)
def test_a_result_that_fails_verification_is_not_written(tmp_path, monkeypatch, options):
    for name in (
        "worker.election.solve",
        "worker.election.local_search",
        "worker.election.improve",
    ):
        monkeypatch.setattr(name, lambda election, *_, **__: solver.balance(election, [2, 3]))
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "C D", "winners")
    output = saved(tmp_path, "old", "out")
    outcome = run("solve", election_file(tmp_path), *options, "--output", output, "--html", "page")
    assert (outcome.status, output.read_text(), (tmp_path / "page").exists()) == (1, "old", False)
    assert "failed verification" in outcome.error


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ([], "--seats is needed"),
        (["--seats", 5], "5 seats"),
        (["--rule", "phragmen"], "'--rule': 'phragmen' is not one of"),
        (["--seats", 2, "--balancing-iterations", 3], "seq-phragmen only"),
        (["--seats", 2, "--rule", "lazy-mms", "--epsilon", 0], "epsilon"),
        (["--seats", 3, "--start", "winners"], "has 2 winners, but --seats is 3"),
        (["--rule", "mms", "--start", "winners"], "--start replaces the rule"),
        (["--seats", 2, "--html", "no/folder"], "its folder does not exist"),
        (["--seats", 2, "--html", "election.json"], "would overwrite"),
        (["--seats", 2, "--token", "EUR"], "SYMBOL:DECIMALS"),
    ],
)
def test_bad_input_leaves_the_output_as_it_was(tmp_path, monkeypatch, options, complaint):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "A B", "winners")
    output = saved(tmp_path, "old", "out")
    outcome = run("solve", election_file(tmp_path), "--output", output, *options)
    assert (outcome.status, outcome.out, outcome.err, output.read_text()) == (
        2,
        "",
        outcome.error + "\n",
        "old",
    )
    assert complaint in outcome.error


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1, 2, 3, 10**9, MAX_STAKE]), st.lists(st.sampled_from("ABCDX"), max_size=4)
        ),
        max_size=5,
    ),
    st.integers(1, 4),
    st.sampled_from(Rule),
)
def test_any_small_election_is_solved_and_audited_or_refused(tmp_path, ballots, seats, rule):
    path = saved(tmp_path, election_json("ABCD", [(f"n{n}", *ballot) for n, ballot in enumerate(ballots)]))
    backed = {target for stake, targets in ballots if stake for target in targets} - {"X"}
    status = run("solve", path, "--seats", seats, "--rule", rule, "-o", tmp_path / "out").status
    assert status == (0 if seats <= len(backed) else 2)
    assert status or run("audit", path, tmp_path / "out").status == 0


def test_a_what_if_is_recorded_and_says_what_changed(tmp_path):
    overrides = saved(tmp_path, '{"candidates_exclude": ["A"], "candidates_include": [["D", 60]]}', "if.json")
    solve = "solve", election_file(tmp_path), "--seats", 2, "--overrides", overrides, "-o", tmp_path / "out"
    shown, told = facts(run(*solve).out), run(*solve, "--json").json["what_if"]
    assert (shown["Candidate removed"], shown["Enters"], shown["Leaves"]) == ("A", "C", "A")
    assert shown["Least support moves"] == "down 18.68%, from 500.5 to 407"
    assert (told["entering"], told["leaving"], told["least_support_before"]) == (["C"], ["A"], "500.5")
    assert json.loads((tmp_path / "out").read_text())["overrides"] == told["overrides"]
    again = saved(tmp_path, json.dumps(told["overrides"]), "again.json")
    assert run(*solve, "--overrides", again, "--json").json["what_if"] == told
    assert run("verify", solve[1], tmp_path / "out", "--overrides", again).status == 0


def test_a_what_if_stands_when_the_real_election_has_no_result(tmp_path):
    overrides = saved(tmp_path, '{"candidates_include": [["E", 5]]}', "if.json")
    told = run("solve", election_file(tmp_path), "--seats", 5, "--overrides", overrides, "--json").json
    assert (told["least_support"], told["what_if"]["entering"]) == ("5", None)
    assert "cannot fill 5 seats" in told["omitted"]["the result without the overrides"]


def test_the_findings_are_shown_though_the_disk_is_full(tmp_path):
    outcome = run("solve", election_file(tmp_path), "--seats", 2, "--output", "/dev/full")
    assert (outcome.status, facts(outcome.out)["Least support"]) == (1, "500.5")
