"""What it takes to run another project's program: a cache, and a wait until it listens."""

import os
import re
import subprocess
import time
from pathlib import Path

from worker.errors import WorkerError

START_SECONDS = 1800
"""A node takes minutes of CPU to compile a large runtime."""


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")


def wait_for_address(name: str, process: subprocess.Popen[bytes], log: Path, pattern: str) -> str:
    """The first group of `pattern`, once the process has written a match to its log."""
    deadline = time.monotonic() + START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        if found := re.search(pattern, log.read_text(errors="replace"), re.MULTILINE):
            return found[1]
        time.sleep(0.1)
    raise WorkerError(f"{name} did not start: {last_words(log.read_text(errors='replace'))}")


def last_words(output: str) -> str:
    return " ".join(output.split())[-400:] or "it said nothing"
