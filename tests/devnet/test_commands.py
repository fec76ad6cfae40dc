"""`devnet` and `demo`, as people run them."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest
from websockets.sync.client import connect

from tests.cli.running import run

SMALL = "--voters", "60", "--candidates", "12"
ELECTION = {
    "validators": ["A", "B", "C"],
    "nominators": [
        {"account": "n1", "stake": "1001", "targets": ["A", "B"]},
        {"account": "n2", "stake": "0", "targets": ["C"]},
    ],
}


@contextmanager
def started(*arguments, **environment):
    """A small election is solved sooner without the JIT than its kernels are loaded."""
    command, pipe = [sys.executable, "-m", "worker", *map(str, arguments)], subprocess.PIPE
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"} | environment
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, env=environment) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def election(tmp_path):
    (tmp_path / "election.json").write_text(json.dumps(ELECTION))
    return tmp_path / "election.json"


def test_devnet_authors_blocks_on_loopback_until_it_is_told_to_stop():
    with started("devnet", *SMALL, "--port", 0, "--block-time", 0.02) as devnet:
        address = devnet.stdout.readline().strip()
        assert address.startswith("ws://127.0.0.1:")
        with connect(address, proxy=None) as node:
            node.send(json.dumps({"id": 1, "method": "chain_subscribeNewHeads"}))
            _, first, second = (json.loads(node.recv(30)) for _ in range(3))
            assert int(second["params"]["result"]["number"], 16) > int(
                first["params"]["result"]["number"], 16
            )
            devnet.terminate()
            assert devnet.wait(30) == 0


def test_devnet_names_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run("devnet", *SMALL, "--port", str(taken.getsockname()[1]))
    assert result.status == 1
    assert "Address already in use" in result.err


@pytest.mark.parametrize("command", ["devnet", "demo"])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "give --seats"),
        (("--seats", "3"), "only 2 candidates have stake"),
        (("--seats", "1", "--voters", "5"), "leave out --election"),
        (("--seats", "1", "--pallet", "other"), "--pallet"),
    ],
)
def test_bad_input_gets_one_line(election, command, arguments, cause):
    result = run(command, "--election", str(election), *arguments)
    assert result.status == 2
    assert cause in result.error


def test_demo_prints_the_verdict_score_guarantees_and_times(election):
    with started("demo", "--election", election, "--seats", 2) as demo:
        out, err = demo.communicate()
    assert demo.returncode == 0, err
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert {"Solution accepted", "Exact score 500, 1001, 501000", "PJR certified"} <= set(lines)
    assert any(line.startswith("Sent in one transaction") for line in lines)
    assert any(line.startswith("Verify on chain") for line in lines)
    assert "compiles" in err


@pytest.mark.parametrize("pallet", ["multi-block", "multi-phase"])
def test_demo_is_accepted_on_the_pallets_of_real_chains(pallet):
    with started("demo", *SMALL, "--pallet", pallet, "--improve", 0, "--json") as demo:
        out, err = demo.communicate()
    assert demo.returncode == 0, err
    assert json.loads(out)["accepted"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_demo_leaves_no_process_behind(stop, tmp_path):
    with started("demo", *SMALL, "--improve", 600, TMPDIR=str(tmp_path)) as demo:
        assert any(line.startswith("Preparing the solver") for line in demo.stderr)
        children = psutil.Process(demo.pid).children(recursive=True)
        demo.send_signal(stop)
        # Every child shares standard error, which therefore ends only when the last of them has.
        _, err = demo.communicate(timeout=60)
    assert len(children) >= 2
    assert demo.returncode in (130, -signal.SIGKILL)
    assert "Traceback" not in err
    assert stop == signal.SIGKILL or not list(tmp_path.iterdir())


def test_demo_says_so_when_its_devnet_dies():
    with started("demo", *SMALL, "--improve", 600) as demo:
        assert any(line.startswith("Preparing the solver") for line in demo.stderr)
        [devnet] = [
            child for child in psutil.Process(demo.pid).children() if "spawn_main" in str(child.cmdline())
        ]
        devnet.kill()
        _, err = demo.communicate(timeout=60)
    assert (demo.returncode, err.splitlines()[-1]) == (1, "error: the devnet has stopped")


def test_demo_gets_the_known_least_support_of_a_real_election_accepted(shared):
    path = shared("elections/polkadot-2429.dat")
    with started(
        "demo", "--election", path, "--seats", 297, "--improve", 0, "--json", NUMBA_DISABLE_JIT="0"
    ) as demo:
        result = json.loads(demo.communicate()[0])
    assert result["accepted"]
    assert f"{int(result['score']['minimal_stake']):.9e}" == "1.857194828e+16"
