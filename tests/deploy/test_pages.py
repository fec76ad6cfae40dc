"""Runs each command of ours that the operator's pages show without `sudo`, against a devnet.

Their `make` commands need real runtimes, and are run by the tests of the launchers.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.chain.substrate.test_key_files import KEYSTORES, PASSWORD
from tests.cli.nodes import in_signed_phase
from tests.cli.running import run
from tests.scenarios.worker import Worker

PAGES = sorted((Path(__file__).parents[2] / "docs/operate").glob("*.md"))
SMALL_DEMO = "--voters", 60, "--candidates", 12, "--improve", 0

pytestmark = pytest.mark.usefixtures("own_process")


def commands_on(page):
    text = "".join(re.findall(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
    lines = re.findall(r"^phragmms-worker (.*)", text.replace("\\\n", ""), re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


@pytest.mark.parametrize("page", list(filter(commands_on, PAGES)), ids=lambda page: page.name)
def test_the_commands_of_a_page_succeed_in_their_order(page, tmp_path, monkeypatch):
    shutil.copy(KEYSTORES / "sr25519.json", tmp_path / "account.json")
    (tmp_path / "password.txt").write_text(PASSWORD, encoding="utf-8")
    for name, value in {"ONCE": "true", "IMPROVE": "0", "HTTP": "off"}.items():
        monkeypatch.setenv(f"PHRAGMMS_{name}", value)
    for words in commands_on(page):
        with in_signed_phase("multi-block") as (url, _):
            words = [word.replace("ws://127.0.0.1:9944", url) for word in words]
            monkeypatch.setenv("URI", url)
            if words[0] == "status":
                with Worker(url, tmp_path / "running") as worker:
                    outcome = run(*words, "--http", worker.http_address)
            else:
                outcome = run(*words, *(SMALL_DEMO if words[0] == "demo" else ()))
        assert outcome.status == 0, (words, outcome.err)
