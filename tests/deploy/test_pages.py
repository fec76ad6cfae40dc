"""Runs each command of ours that the README and the operator's pages show without `sudo`, against a devnet.

The `make` commands that need a real runtime are run by the tests of the launchers.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.chain.substrate.test_key_files import KEYSTORES, PASSWORD
from tests.cli.nodes import in_signed_phase
from tests.cli.running import run
from tests.scenarios.worker import Worker

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/operate/*.md"))]
SMALL_DEMO = "--voters", 60, "--candidates", 12, "--improve", 0

pytestmark = pytest.mark.usefixtures("own_process")


def commands_on(page):
    text = "".join(re.findall(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
    lines = re.findall(r"^phragmms-worker (.*)", text.replace("\\\n", ""), re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


@pytest.mark.parametrize("page", list(filter(commands_on, PAGES)), ids=lambda page: page.name)
def test_the_commands_of_a_page_succeed_in_their_order(page, tmp_path, monkeypatch):
    shutil.copy(KEYSTORES / "sr25519.json", tmp_path / "account.json")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "password.txt").write_text(PASSWORD, encoding="utf-8")
    for name, value in {"ONCE": "true", "STAGGER_BLOCKS": "0", "IMPROVE": "0", "HTTP": "off"}.items():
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


def make(*arguments):
    """Run a target with the programs of this environment, which the targets would otherwise install."""
    installed = "--old-file=.venv/.ready", f"BIN={Path(sys.executable).parent}"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "MAKEFLAGS": ""}
    return subprocess.run(
        ["make", *installed, *arguments], cwd=ROOT, env=environment, capture_output=True, text=True
    )


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_make_demo_searches_and_sends_one_transaction_and_every_other_target_exists():
    demo = make("demo", "OPTIONS=--voters 60 --candidates 12")
    assert demo.returncode == 0, demo.stderr
    assert re.search(r"Search +3 s\n(.|\n)*Sent in +one transaction", demo.stdout)
    text = "".join(
        page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    )
    assert (
        make("--just-print", *set(re.findall(r"(?:^|`)make ([a-z-]+)", text, re.MULTILINE))).returncode == 0
    )
