"""The command that boots a runtime for a user. What it refuses is tested without Node.js."""

import json
import re
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from deploy.chopsticks.__main__ import launch
from deploy.chopsticks.process import CODE_KEY, chain_spec
from tests.runtimes.harness import runtime_file
from tests.scenarios.worker import Worker
from worker.devnet.generate import generate_election
from worker.errors import InputError
from worker.formats import write_election


@pytest.fixture
def election(tmp_path):
    write_election(tmp_path / "election.json", generate_election(200, 20))
    return tmp_path / "election.json"


def test_a_spec_keeps_only_its_storage_in_order_and_its_properties_as_numbers(tmp_path):
    spec = {
        "bootNodes": ["/dns/node.invalid"],
        "properties": {"tokenDecimals": "10", "tokenSymbol": "PAS"},
        "genesis": {"raw": {"top": {CODE_KEY: "0x", "0x01": "0x"}}},
    }
    (tmp_path / "mine.json").write_text(json.dumps(spec), encoding="utf-8-sig")
    found = chain_spec(tmp_path / "mine.json")
    assert set(found) == {"id", "name", "properties", "genesis"}
    assert found["properties"] == {"tokenDecimals": 10, "tokenSymbol": "PAS"}
    assert list(found["genesis"]["raw"]["top"]) == ["0x01", CODE_KEY]


@pytest.mark.parametrize("content", [b"", b"\xff\x00\x01", b"[]", b'{"genesis": {"runtimeGenesis": {}}}'])
def test_a_file_that_is_no_runtime_is_refused(content, election, tmp_path):
    (tmp_path / "runtime").write_bytes(content)
    with pytest.raises(InputError, match="neither a wasm runtime nor a raw chain spec"):
        launch(tmp_path / "runtime", election, seats=5)


def test_a_spec_without_code_is_refused(tmp_path):
    (tmp_path / "spec.json").write_text('{"genesis": {"raw": {"top": {}}}}')
    with pytest.raises(InputError, match="no runtime in its genesis"):
        chain_spec(tmp_path / "spec.json")


@pytest.mark.parametrize(
    ("seats", "complaint"), [(None, "give --seats"), (21, "20 candidates for 21 seats"), (5, "No such file")]
)
def test_mistakes_are_refused_before_anything_starts(seats, complaint, election, tmp_path):
    with pytest.raises(InputError, match=complaint):
        launch(tmp_path / "absent.wasm", election, seats)


@pytest.mark.runtimes
@pytest.mark.timeout(900)
def test_a_worker_pointed_at_the_launcher_is_rewarded_and_the_next_round_opens(election, tmp_path):
    command = [sys.executable, "-m", "deploy.chopsticks", runtime_file("paseo"), "--election", election]
    command += ["--seats", "10", "--port", "0"]
    with subprocess.Popen(
        command, cwd=Path(__file__).parents[2], stdout=subprocess.PIPE, text=True
    ) as launcher:

        def wait_for(pattern):
            return next(filter(None, (re.search(pattern, line) for line in launcher.stdout)))

        try:
            uri = wait_for(r"--uri (ws://127\.0\.0\.1:\d+)")[1]
            [node] = psutil.Process(launcher.pid).children()
            with Worker(uri, tmp_path, "--once") as worker:
                wait_for(r"#\d+ Rewarded")
                assert worker.process.wait(120) == 0
            wait_for(r"Round \d+ is open")
        finally:
            launcher.terminate()
    assert (launcher.returncode, node.is_running()) == (0, False)
