"""The Node.js side: installing Chopsticks, making a chain spec of a runtime file, and serving it."""

import fcntl
import hashlib
import json
import os
import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from worker.errors import InputError, WorkerError
from worker.formats import Token

HERE = Path(__file__).resolve().parent
START_SECONDS = 300
CODE_KEY = "0x" + b":code".hex()
WASM_STARTS = (b"\0asm", bytes.fromhex("52bc537646db8e05"))  # Plain, and compressed as Substrate does it.


@contextmanager
def serving(runtime: Path, port: int = 0, token: Token | None = None) -> Iterator[str]:
    """Run Chopsticks on a wasm runtime or a raw chain spec, and give its address as HOST:PORT.

    A runtime does not know its token. `token` names it where no chain spec does.
    """
    spec = chain_spec(runtime)
    if token and token.symbol:
        spec["properties"] = {"tokenSymbol": token.symbol, "tokenDecimals": token.decimals} | spec[
            "properties"
        ]
    _install()
    with TemporaryDirectory(prefix="chopsticks-") as folder:
        spec_path, log_path = Path(folder, "spec.json"), Path(folder, "log")
        spec_path.write_text(json.dumps(spec))
        # The script ends when its input does, so it cannot outlive this process, however that ends.
        with (
            log_path.open("w") as log,
            subprocess.Popen(
                [_program("node"), HERE / "serve.mjs", spec_path, str(port)],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=_environment(),
                start_new_session=True,
            ) as process,
        ):
            try:
                yield _wait_for_address(process, log_path)
            finally:
                process.kill()


def _wait_for_address(process: subprocess.Popen[bytes], log: Path) -> str:
    deadline = time.monotonic() + START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        if found := re.search(r"^listening on (\S+)\n", log.read_text(errors="replace"), re.MULTILINE):
            return found[1]
        time.sleep(0.1)
    raise WorkerError(f"Chopsticks did not start: {_last_words(log.read_text(errors='replace'))}")


def chain_spec(runtime: Path) -> dict[str, Any]:
    """Only what Chopsticks needs, so that nothing in the file can point it at a network."""
    try:
        content = runtime.read_bytes()
    except OSError as error:
        raise InputError(f"{runtime}: {error.strerror}") from None
    if content.startswith(WASM_STARTS):
        storage, properties = _genesis(runtime, content), {}
    else:
        try:
            spec = json.loads(content)
            storage, properties = dict(spec["genesis"]["raw"]["top"]), dict(spec.get("properties") or {})
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"{runtime} is neither a wasm runtime nor a raw chain spec") from None
    if CODE_KEY not in storage:
        raise InputError(f"{runtime} has no runtime in its genesis storage")
    return {
        "id": runtime.stem,
        "name": runtime.stem,
        # Some published specs quote their numbers, which Chopsticks refuses.
        "properties": {
            key: int(value) if str(value).isdecimal() else value for key, value in properties.items()
        },
        # Chopsticks walks the keys in the order of the file.
        "genesis": {"raw": {"top": dict(sorted(storage.items()))}},
    }


def _genesis(runtime: Path, wasm: bytes) -> dict[str, str]:
    """The development genesis of a runtime. It takes a while, so it is kept in the user's cache."""
    script = HERE / "genesis.mjs"
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "phragmms-worker", "genesis")
    path = cache / f"{hashlib.sha256(wasm + script.read_bytes()).hexdigest()}.json"
    if not path.exists():
        _install()
        cache.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=cache) as folder:
            built = Path(folder, "genesis.json")
            _run("building a genesis", _program("node"), script, runtime.resolve(), built)
            built.replace(path)
    storage: dict[str, str] = json.loads(path.read_text())
    return storage


def _install() -> None:
    """Install the locked packages, unless that was done since the lock last changed."""
    lock, installed = HERE / "package-lock.json", HERE / "node_modules" / ".package-lock.json"
    with lock.open() as guard:
        fcntl.flock(guard, fcntl.LOCK_EX)
        if not installed.exists() or installed.stat().st_mtime < lock.stat().st_mtime:
            _run("installing Chopsticks", _program("npm"), "ci", "--ignore-scripts")


def _run(purpose: str, *command: str | Path) -> None:
    result = subprocess.run(command, cwd=HERE, env=_environment(), capture_output=True, text=True)
    if result.returncode:
        raise WorkerError(f"{purpose} failed: {_last_words(result.stdout + result.stderr)}")


def _program(name: str) -> str:
    if path := shutil.which(name):
        return path
    raise WorkerError(f"{name} was not found: Chopsticks needs Node.js 20 or later, with npm")


def _environment() -> dict[str, str]:
    return {**os.environ, "DISABLE_PLUGINS": "true", "LOG_LEVEL": "warn"}


def _last_words(output: str) -> str:
    return " ".join(output.split())[-400:] or "it said nothing"
