"""Brings both compose files up with Compose v2 on podman. `deploy/image/check` makes the images for it."""

import json
import os
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest
import yaml
from paho.mqtt import subscribe

from tests.devnet.driver import small_spec
from worker.devnet.process import running_apart

ROOT = Path(__file__).parents[2]
IMAGE, NEIGHBOURS, COMPOSE = map(os.environ.get, ("TEST_IMAGE", "TEST_NEIGHBOURS", "TEST_COMPOSE"))

pytestmark = [
    pytest.mark.skipif(not COMPOSE, reason="deploy/image/check builds the images and runs this"),
    pytest.mark.timeout(1200),
]

ENGINE = """
[engine]
runtime = "runc"
[containers]
default_ulimits = ["nofile=1024:1024", "nproc=1024:1024"]
[network]
network_backend = "netavark"
"""
STAND_INS = {
    "devnet": {"image": IMAGE},
    "worker": {"image": IMAGE},
    "mosquitto": {"image": NEIGHBOURS, "command": "mosquitto -c /mosquitto/config/mosquitto.conf"},
    "prometheus": {"image": NEIGHBOURS, "command": "prometheus --config.file /etc/prometheus/prometheus.yml"},
}


@contextmanager
def stack(folder, name, services, **variables):
    """Gives a function that runs a compose command. Only the images differ from the file's."""
    (folder / "containers.conf").write_text(ENGINE)
    (folder / "images.yaml").write_text(yaml.safe_dump({"services": {s: STAND_INS[s] for s in services}}))
    socket = f"unix://{folder}/podman.sock"
    environment = (
        os.environ | variables | {"CONTAINERS_CONF": f"{folder}/containers.conf", "DOCKER_HOST": socket}
    )
    files = "--file", ROOT / "deploy" / name, "--file", folder / "images.yaml"

    def compose(*arguments):
        command = [COMPOSE, "--project-name", "phragmms-test", "--profile", "monitoring", *files, *arguments]
        result = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    with subprocess.Popen(["podman", "system", "service", "--time=0", socket], env=environment) as engine:
        try:
            eventually((folder / "podman.sock").exists)
            compose("up", "--detach", "--no-build", "--pull=never", *services)
            yield compose
        finally:
            try:
                print(compose("logs", "--tail=30"))
                compose("down", "--volumes")
            finally:
                engine.terminate()


def eventually(condition):
    for _ in range(600):
        with suppress(OSError):
            if value := condition():
                return value
        time.sleep(1)
    pytest.fail("waited in vain")


def get(port, path):
    with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}{path}", timeout=30) as reply:
        return json.load(reply)


def assert_wins(compose):
    assert eventually(lambda: get(9999, "/status")["verdict"])["outcome"] == "rewarded"
    assert "rewarded" in compose("exec", "-T", "worker", "phragmms-worker", "history")


def test_the_playground_wins_a_round_and_the_broker_and_prometheus_know_it(tmp_path):
    with stack(tmp_path, "compose.yaml", STAND_INS) as compose:
        assert_wins(compose)
        query = "/api/v1/query?query=phragmms_rewards_tokens_total>0"
        assert eventually(lambda: get(9090, query)["data"]["result"])
        retained = subscribe.simple("phragmms/devnet/status", hostname="127.0.0.1")
        assert json.loads(retained.payload)["verdict"]["outcome"] == "rewarded"


def test_the_sidecar_wins_a_round_on_a_node_of_its_host(tmp_path):
    with running_apart(small_spec("multi-block", block_time=0.2, signed_blocks=100)) as url:
        (seed := tmp_path / "seed").write_text("//Alice\n")
        (config := tmp_path / "worker.toml").write_text(f'uri = "{url}"\nimprove = 1\n')
        files = {"SEED_FILE": str(seed), "CONFIG_FILE": str(config)}
        with stack(tmp_path, "compose.sidecar.yaml", ["worker"], **files) as compose:
            assert_wins(compose)
