"""Holds the Dockerfile, the compose files, the unit and the manual to the real command line."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.cli.running import run
from worker.daemon.settings import Settings
from worker.daemon.settings_sources import load_settings

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
DOCKERFILE = (ROOT / "Dockerfile").read_text()
UNIT = (DEPLOY / "systemd/phragmms-worker.service").read_text()
PLAYGROUND, SIDECAR = (
    yaml.safe_load((DEPLOY / name).read_text())["services"]
    for name in ("compose.yaml", "compose.sidecar.yaml")
)
OUR_SERVICES = [PLAYGROUND["devnet"], PLAYGROUND["worker"], SIDECAR["worker"]]
PAGES = [(ROOT / f"docs/operate/{name}.md").read_text(encoding="utf-8") for name in ("start", "deployment")]


def commands_in(text):
    lines = re.findall(r"phragmms-worker ([a-z][a-z-]*(?: .*)?)$", text.replace("\\\n", ""), re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


COMMANDS = [
    *(service["command"] for service in OUR_SERVICES),
    *commands_in(UNIT[UNIT.index("[Service]") :]),
    *(
        command
        for page in PAGES
        for block in re.findall(r"```sh\n(.*?)```", page, re.DOTALL)
        for command in commands_in(block)
    ),
]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_every_command_and_flag_exists(command):
    usage = run(command[0], "--help")
    assert usage.status == 0
    assert {word for word in command if word.startswith("--")} <= set(re.findall(r"--[a-z-]+", usage.out))


def test_the_environment_names_real_settings():
    environment = dict(re.findall(r"(PHRAGMMS_\w+)=(\S+)", DOCKERFILE))
    assert load_settings({}, None, environment).state_dir == Path("/state")
    settings = load_settings(
        {}, ROOT / "config/devnet.toml", environment | PLAYGROUND["worker"]["environment"]
    )
    assert settings.mqtt == "mqtt://mosquitto"


def test_a_stop_waits_for_a_submission_to_finish():
    minutes = (
        SIDECAR["worker"]["stop_grace_period"].removesuffix("m"),
        re.search(r"StopSec=(\d+)min", UNIT)[1],
    )
    assert all(60 * int(text) > Settings().shutdown_seconds for text in minutes)


def test_the_playground_is_published_on_loopback_and_its_files_exist():
    for service in PLAYGROUND.values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
        assert all((DEPLOY / volume.split(":")[0]).exists() for volume in service.get("volumes", ()))


def test_compose_builds_on_the_base_image_of_the_dockerfile():
    default = re.search(r"ARG BASE_IMAGE=(\S+)", DOCKERFILE)[1]
    assert {service["build"]["args"]["BASE_IMAGE"] for service in OUR_SERVICES} == {
        f"${{BASE_IMAGE:-{default}}}"
    }


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="docker-compose is not installed")
@pytest.mark.parametrize("name", ["compose.yaml", "compose.sidecar.yaml"])
def test_compose_accepts_the_file(name):
    files = {"SEED_FILE": __file__, "CONFIG_FILE": str(ROOT / "config/polkadot.toml")}
    subprocess.run(
        ["docker-compose", "-f", DEPLOY / name, "config", "-q"], env=os.environ | files, check=True
    )


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed")
def test_systemd_accepts_the_unit_and_finds_it_confined(tmp_path):
    unit = tmp_path / "phragmms-worker.service"
    unit.write_text(UNIT.replace("/opt/phragmms-worker/bin/phragmms-worker", sys.executable))
    result = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert result.returncode == 0
    assert unit.name not in result.stderr
    rating = ["systemd-analyze", "security", "--offline=true", "--threshold=15", unit]
    subprocess.run(rating, capture_output=True, check=True)
