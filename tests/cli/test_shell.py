import os
import signal
import subprocess
import sys

import pytest

from tests.cli.running import run
from tests.cli.samples import BEST, election_file, generated_file, solution_file
from worker.api import read_election, read_solution, verify
from worker.cli import COMMANDS

PROGRAM = [sys.executable, "-m", "worker"]


def test_the_version_and_the_list_of_commands():
    assert run("--version").out.startswith("phragmms-worker 0.")
    assert run().out == run("--help").out
    assert all(f"\n  {name} " in run("-h").out for name in COMMANDS)


def test_neither_help_nor_verify_loads_a_slow_library(tmp_path):
    script = f"""
import sys
from worker.cli import execute
assert not any(execute([*command, "--help"]) for command in [[], *([name] for name in {list(COMMANDS)})])
assert execute(["verify", *sys.argv[1:]]) == 0
sys.exit(" ".join({{"numba", "matplotlib", "substrateinterface"}} & set(sys.modules)) or 0)
"""
    files = election_file(tmp_path), solution_file(tmp_path, BEST)
    result = subprocess.run([sys.executable, "-c", script, *files], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["slove"], "Did you mean 'solve'"),
        (["solve"], "Missing argument"),
        (["solve", "x", "--seats", "many"], "--seats"),
        (["solve", "x", "--sets", "2"], "--sets"),
        (["solve", "x", "--improve", "nan"], "not a number of seconds"),
        (["solve", "no\x1b[2Jsuch\nfile"], "no\\x1b[2Jsuch file: cannot be read"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(arguments, complaint):
    outcome = run(*arguments)
    assert (outcome.status, outcome.out, outcome.err) == (2, "", outcome.error + "\n")
    assert complaint in outcome.error


def test_surplus_arguments_are_not_repeated_as_they_may_be_a_key():
    outcome = run("solve", "x", "bottom", "drive")
    assert (outcome.status, outcome.err) == (
        2,
        "error: too many arguments; a value with spaces needs quotes\n",
    )


def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*PROGRAM, "--version"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (1, b"")


def test_ctrl_c_leaves_the_output_as_it_was(tmp_path):
    (output := tmp_path / "out.json").write_text("old")
    os.mkfifo(endless := tmp_path / "election.json")
    arguments = "solve", endless, "--seats", "10", "--output", output
    with (
        subprocess.Popen([*PROGRAM, *arguments], stderr=subprocess.PIPE, text=True) as process,
        endless.open("w"),
    ):
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert (process.returncode, output.read_text()) == (130, "old")


def test_a_search_shows_its_progress_and_ctrl_c_keeps_its_best(tmp_path):
    file, output = generated_file(tmp_path), tmp_path / "out.json"
    arguments = "solve", file, "--seats", "10", "--improve", "600", "--output", output
    with subprocess.Popen([*PROGRAM, *arguments], stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("Improving") and "%, least support" in line)
        process.send_signal(signal.SIGINT)
        assert "stopped by Ctrl-C: this is the best committee so far" in process.stderr.read()
    assert process.returncode == 0
    election = read_election(file)
    assert verify(election, read_solution(output, election), seats=10).passed


def test_names_reach_an_ascii_terminal_as_text(tmp_path):
    solution = solution_file(tmp_path, BEST | {"Zoë\x1b[31m[red]": {"A": "0"}})
    arguments = [*PROGRAM, "verify", election_file(tmp_path), solution]
    result = subprocess.run(arguments, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (result.returncode, b"\x1b" in result.stdout + result.stderr) == (1, False)
    assert b"Zo\\xeb\\x1b[31m[red]" in result.stdout
