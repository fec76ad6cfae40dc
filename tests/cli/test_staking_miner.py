"""The command lines of the staking miner's README, in August 2026 and at v1.7.0, against the devnet.

Only what names the program, a node, a port or a block is changed.
"""

import json
import os
import shlex
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.cli.nodes import in_signed_phase
from tests.cli.running import run
from tests.telemetry.broker import free_port
from worker.cli.staking_miner import monitor
from worker.cli.staking_miner.arguments import translate
from worker.devnet.generate import generate_election

ELECTION = generate_election(200, 60)
ALICE_SEED = "0xe5be9a5092b81bca64be81d212e7f2f9eba183bb7a90954f7b76361f6edb5c0a"


pytestmark = pytest.mark.usefixtures("own_process")


@pytest.mark.parametrize(
    ("pallet", "line", "shown"),
    [
        ("multi-block", "--help", "monitor"),
        ("multi-block", "--uri {uri} info", "Transaction version"),
        ("multi-block", "--uri {uri} predict --do-reduce", "seq-phragmen"),
        ("multi-block", "--uri {uri} predict --desired-validators 50 --do-reduce", " 50"),
        ("multi-block", "--uri {uri} predict --overrides overrides.json", "seq-phragmen"),
        ("multi-block", "--uri {uri} predict --block-number {number} --do-reduce", "seq-phragmen"),
        ("multi-block", "--uri {uri} predict --algorithm phragmms", "phragmms"),
        ("multi-phase", "monitor --help", "--submission-strategy"),
        ("multi-phase", "--uri {uri} info", "multi-phase"),
        ("multi-phase", "--uri {uri} dry-run --at {hash} seq-phragmen", "Length"),
        ("multi-phase", "dry-run", "Length"),
        (
            "multi-phase",
            "--uri {uri} emergency-solution --at {hash} seq-phragmen",
            "set_emergency_election_result",
        ),
    ],
)
def test_a_one_off_command_runs(monkeypatch, tmp_path, pallet, line, shown):
    (tmp_path / "overrides.json").write_text('{"voters_exclude": []}')
    with in_signed_phase(pallet, election=ELECTION) as (uri, head):
        if "--uri" not in line:
            for name, value in {"URI": uri, "SEED": ALICE_SEED, "RUST_LOG": "info"}.items():
                monkeypatch.setenv(name, value)
        outcome = run(*shlex.split(line.format(uri=uri, number=head.number, hash=f"0x{head.hash.hex()}")))
    assert (outcome.status, shown in outcome.out) == (0, True), outcome
    assert (tmp_path / "results/validators_prediction.json").exists() == ("predict" in line)


def test_the_server_answers_the_requests_of_the_readme():
    port, opener = free_port(), build_opener(ProxyHandler({}))
    with in_signed_phase("multi-block", election=ELECTION) as (uri, head):
        command = [sys.executable, "-m", "worker", "--uri", uri, "server", "--port", str(port)]
        environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
        with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as server:
            try:
                next(line for line in server.stderr if str(port) in line)
                url = f"http://127.0.0.1:{port}/{{}}?block={head.number}".format
                simulated = json.load(opener.open(url("simulate"), b'{"do_reduce": true}'))["result"]
                snapshot = json.load(opener.open(url("snapshot")))["result"]
            finally:
                server.terminate()
    assert (len(simulated["validators"]["results"]), len(snapshot["validators"])) == (4, 60)


@pytest.mark.parametrize(
    ("pallet", "line"),
    [
        ("multi-block", "--uri {dead},{uri} monitor --seed-or-path //Alice"),
        ("multi-block", "monitor"),
        ("multi-phase", "--uri {uri} monitor --seed-or-path //Alice --dry-run seq-phragmen"),
        ("multi-phase", "--uri {uri} monitor --seed-or-path //Alice seq-phragmen"),
    ],
)
def test_monitor_is_rewarded(monkeypatch, pallet, line):
    variables = {
        "PHRAGMMS_ONCE": "true",
        "PHRAGMMS_STAGGER_BLOCKS": "0",
        "PHRAGMMS_IMPROVE": "0",
        "PHRAGMMS_HTTP": "off",
    }
    with in_signed_phase(pallet) as (uri, _):
        if "--uri" not in line:
            variables |= {"URI": uri, "SEED": ALICE_SEED, "RUST_LOG": "polkadot-staking-miner=debug"}
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        outcome = run(*shlex.split(line.format(uri=uri, dead=f"ws://127.0.0.1:{free_port()}")))
    assert (outcome.status, '"outcome": "rewarded"' in outcome.err) == (0, True), outcome.err
    assert (monitor.DRY_RUN_SENDS in outcome.err) == ("--dry-run" in line)


@pytest.fixture
def started(monkeypatch):
    """Runs a `monitor` line up to the start of the daemon, and gives the settings and the remarks."""

    def start(line, **variables):
        calls = []
        monkeypatch.setattr(
            monitor, "run_daemon", lambda settings, _, remarks: calls.append((settings, remarks))
        )
        for name, value in {"SEED": "//Alice", **variables}.items():
            monkeypatch.setenv(name, value)
        outcome = run(*shlex.split(line))
        assert outcome.status == 0, outcome.err
        return calls[0]

    return start


@pytest.mark.parametrize(
    ("line", "variables", "expected"),
    [
        (
            "monitor",
            {},
            {"http": "0.0.0.0:9999", "log_level": "info", "rule": "phragmms", "prune_eras": True},
        ),
        ("-p 9615 -u=ws://[::1]:1 monitor", {}, {"http": "0.0.0.0:9615", "uri": "ws://[::1]:1"}),
        ("--prometheus-port=1 monitor", {"PROMETHEUS_PORT": "2"}, {"http": "0.0.0.0:1"}),
        ("monitor", {"PROMETHEUS_PORT": "2", "PHRAGMMS_HTTP": "127.0.0.1:3"}, {"http": "127.0.0.1:2"}),
        ("monitor", {"PHRAGMMS_PRUNE_ERAS": "false"}, {"prune_eras": False}),
        ("-lpolkadot-staking-miner=trace monitor", {"RUST_LOG": "error"}, {"log_level": "debug"}),
        ("monitor", {"RUST_LOG": "polkadot_staking_miner=WARN,debug"}, {"log_level": "warning"}),
        ("monitor", {"RUST_LOG": "debug", "PHRAGMMS_LOG_LEVEL": "error"}, {"log_level": "error"}),
        ("monitor --algorithm seq-phragmen", {}, {"rule": "seq-phragmen"}),
        ("monitor --dry-run phrag-mms", {}, {"rule": "phragmms", "dry_run": False}),
        ("monitor --min-signed-phase-blocks 3", {}, {"margin_blocks": 3}),
    ],
)
def test_the_miners_flags_and_variables_become_settings(started, line, variables, expected):
    settings, _ = started(line, **variables)
    assert {name: getattr(settings, name) for name in expected} == expected


def test_a_port_that_is_taken_does_not_stop_monitor(started):
    """`serving` insists only on an address that the setting `http` names."""
    assert "http" not in started("-p 9615 monitor")[0].model_fields_set


def test_each_flag_without_effect_gets_one_line(started):
    flags = "--do-reduce --shady --listen head --balancing-iterations 0 --chunk-size 4 --delay 2"
    _, remarks = started(f"-l subxt=debug monitor {flags} seq-phragmen --iterations 5")
    named = [remark.split()[0] for remark in remarks]
    assert sorted(named) == sorted(
        [*(w for w in flags.split() if w[0] == "-"), "--iterations", "subxt=debug"]
    )


@pytest.mark.parametrize(
    ("line", "ours", "idle"),
    [
        ("-u U -p 1 -ldebug info", "info --uri=U", ["--prometheus-port", "--log"]),
        ("--uri U server -p 1 -l ::1", "server --uri=U -p 1 -l ::1", []),
        (
            "emergency-solution 7 phrag-mms --iterations=3",
            "emergency-solution 7 --algorithm phragmms",
            ["--iterations"],
        ),
        ("emergency-solution --rule seq-phragmen", "emergency-solution --rule seq-phragmen", []),
        ("solve seq-phragmen", "solve seq-phragmen", []),
    ],
)
def test_a_command_line_is_rewritten(line, ours, idle):
    assert translate(line.split()) == (ours.split(), idle)


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("monitor", "needs a key"),
        ("--uri", "needs a value"),
        ("-p 1", "a command must"),
        ("-p x monitor", "port"),
    ],
)
def test_a_line_that_the_miner_refuses_is_refused(line, complaint):
    outcome = run(*line.split())
    assert (outcome.status, complaint in outcome.error) == (2, True)
