"""Runs the built image under podman. `deploy/image/check` builds it and sets TEST_IMAGE."""

import json
import os
import shutil
import subprocess
import uuid
from contextlib import contextmanager
from pathlib import Path

import aiohttp
import pytest

from tests.telemetry.broker import Broker, free_port
from tests.telemetry.samples import series

IMAGE = os.environ.get("TEST_IMAGE")
QEMU = shutil.which("qemu-x86_64-static")

pytestmark = pytest.mark.skipif(not IMAGE, reason="deploy/image/check builds the image and runs this")

CONFINED = [
    *("--read-only", "--read-only-tmpfs=false", "--cap-drop=ALL", "--security-opt=no-new-privileges"),
    *("--network=host", "--ulimit=nofile=1024:1024", "--ulimit=nproc=1024:1024"),
]

COUNT_COMPILATIONS = """
from numba.core import event
from worker import election
from worker.devnet.generate import generate_election

with event.install_recorder("numba:compile") as compilations:
    election.compile_kernels()
    ballots = generate_election(1000, 100)
    solution = election.improve(ballots, election.solve(ballots, 30), steps=2)
    election.to_ratios(ballots, solution.winners)
    election.upper_bound(ballots, 30)
print(len(solution.winners), "winners,", len(compilations.buffer), "compilations")
"""


def podman(*arguments):
    result = subprocess.run(["podman", "--runtime=runc", *arguments], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


@contextmanager
def container(*arguments, options=()):
    name = f"phragmms-test-{uuid.uuid4().hex[:8]}"
    try:
        podman("run", "--detach", f"--name={name}", *CONFINED, *options, IMAGE, *arguments)
        yield name
    finally:
        print(podman("logs", name).stderr)
        podman("rm", "--force", "--time=0", "--volumes", name)


def devnet(port, pallet):
    size = ["--voters=2000", "--candidates=200", "--signed-blocks=100", "--block-time=0.3"]
    return container("devnet", f"--port={port}", f"--pallet={pallet}", *size, options=["--no-healthcheck"])


def daemon(port, http, broker, key_file):
    options = [
        f"--volume={key_file}:/run/secrets/seed:ro",
        f"--env=PHRAGMMS_HTTP={http}",
        "--env=SEED=/run/secrets/seed",
        "--env=NUMBA_DEBUG_CACHE=1",
        "--env=PYTHONUNBUFFERED=1",
    ]
    arguments = [f"--uri=ws://127.0.0.1:{port}", f"--mqtt={broker.url}", "--improve=1"]
    return container("run", "--config=/etc/phragmms-worker/devnet.toml", *arguments, options=options)


@pytest.mark.parametrize("pallet", ["verified", "multi-block"])
async def test_a_round_as_non_root_on_a_read_only_file_system_reaches_the_broker(tmp_path, pallet):
    port, http = free_port(), f"127.0.0.1:{free_port()}"
    (key_file := tmp_path / "seed").write_text("//Alice\n")
    key_file.chmod(0o444)
    with Broker(tmp_path) as broker:
        async with broker.subscription() as inbox:
            with daemon(port, http, broker, key_file) as worker, devnet(port, pallet):
                for kind in ("phase", "snapshot", "solution", "submission"):
                    await inbox.next(f"events/{kind}")
                assert (await inbox.next("events/verdict"))["outcome"] == "rewarded"
                async with aiohttp.request("GET", f"http://{http}/metrics") as response:
                    assert series(await response.text())['phragmms_outcomes_total{outcome="rewarded"}'] == 1
                assert_confined(worker)
                podman("healthcheck", "run", worker)
                history = podman("exec", worker, "phragmms-worker", "history", "--json").stdout
                assert "rewarded" in [line["outcome"] for line in json.loads(history)["rounds"]]

                podman("stop", "--time=60", worker)
                assert inspect(worker)["ExitCode"] == 0
                await inbox.next("status", online=False)
                log = podman("logs", worker).stderr
    assert "[cache] data loaded" in log
    assert "[cache] data saved" not in log
    assert "//Alice" not in log


def inspect(name):
    return json.loads(podman("inspect", name).stdout)[0]["State"]


def assert_confined(name):
    process = Path(f"/proc/{inspect(name)['Pid']}")
    assert "Uid:\t10000\t10000" in (process / "status").read_text()
    mounts = [line.split() for line in (process / "mounts").read_text().splitlines()]
    assert [options.split(",")[0] for _, path, _, options, *_ in mounts if path == "/"] == ["ro"]


@pytest.mark.skipif(not QEMU, reason="qemu-user-static is not installed")
def test_the_kernels_need_no_compiling_on_a_processor_of_2008():
    script = 'entrypoint --help >/dev/null && /qemu -cpu Nehalem "$(command -v python)" -c "$0"'
    options = ["--rm", "--no-healthcheck", f"--volume={QEMU}:/qemu:ro", "--entrypoint=sh"]
    result = podman("run", *CONFINED, *options, IMAGE, "-c", script, COUNT_COMPILATIONS)
    assert result.stdout == "30 winners, 0 compilations\n"


def test_the_health_check_fails_without_a_worker():
    options = ["--rm", "--no-healthcheck", f"--env=PHRAGMMS_HTTP=:{free_port()}", "--entrypoint=healthcheck"]
    with pytest.raises(AssertionError, match="no answer from 127"):
        podman("run", *CONFINED, *options, IMAGE)
