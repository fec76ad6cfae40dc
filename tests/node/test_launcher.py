"""How the launcher finds and runs the node. A shell script stands in for it."""

import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from deploy.node.process import PROGRAM, Node, find_program
from worker.errors import InputError, WorkerError

LISTENING = 'echo "$@"; echo "Running JSON-RPC server: addr=127.0.0.1:4321,[::1]:8765"; exec sleep 600'


def script(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def test_the_variable_wins_over_the_path_and_that_over_the_cache(tmp_path, monkeypatch):
    monkeypatch.delenv("OMNI_NODE", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    with pytest.raises(InputError, match="make node"):
        find_program()
    for folder in "phragmms-node", "bin":
        assert script(tmp_path / folder / PROGRAM) == find_program()
    monkeypatch.setenv("OMNI_NODE", str(tmp_path / "mine"))
    with pytest.raises(InputError, match="OMNI_NODE names"):
        find_program()
    assert script(tmp_path / "mine") == find_program()


def test_a_node_restarts_on_the_port_that_it_had(tmp_path, monkeypatch):
    monkeypatch.setenv("OMNI_NODE", str(script(tmp_path / "node", LISTENING)))
    with Node(tmp_path) as node:
        node.stop()
        assert not psutil.pid_exists(node.pid)
        node.start()
        assert node.address == "127.0.0.1:4321"
        assert "--rpc-port=4321" in node.log.read_text()


def test_a_node_that_fails_is_quoted(tmp_path, monkeypatch):
    monkeypatch.setenv("OMNI_NODE", str(script(tmp_path / "node", "echo the database is locked; exit 1")))
    with pytest.raises(WorkerError, match="did not start: the database is locked"):
        Node(tmp_path).start()


def test_a_node_ends_with_a_launcher_that_is_killed(tmp_path, monkeypatch):
    monkeypatch.setenv("OMNI_NODE", str(script(tmp_path / "node", LISTENING)))
    program = (
        "import pathlib, sys; from deploy.node.process import Node; "
        "node = Node(pathlib.Path(sys.argv[1])); node.start(); print(node.pid, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": Path(__file__).parents[2]}
    with subprocess.Popen([sys.executable, "-c", program, tmp_path], **pipes) as launcher:
        node = psutil.Process(int(launcher.stdout.readline()))
        launcher.kill()
    _, alive = psutil.wait_procs([node], timeout=20)
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
