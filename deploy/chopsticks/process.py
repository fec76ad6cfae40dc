"""The Node.js side: installing Chopsticks, making a chain spec of a runtime file, and serving it."""

import fcntl
import hashlib
import json
import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from deploy.launcher.programs import cache_folder, last_words, wait_for_address
from worker.chain.substrate.replies import bytes_of
from worker.errors import InputError, WorkerError
from worker.formats import Token

HERE = Path(__file__).resolve().parent
CODE_KEY = "0x" + b":code".hex()
WASM_STARTS = (b"\0asm", bytes.fromhex("52bc537646db8e05"))  # Plain, and compressed as Substrate does it.


@contextmanager
def serving(runtime: Path, port: int = 0, token: Token | None = None) -> Iterator[str]:
    """Run Chopsticks on a wasm runtime or a raw chain spec, and give its address as HOST:PORT."""
    spec = chain_spec(runtime, token)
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
                yield wait_for_address("Chopsticks", process, log_path, r"^listening on (\S+)\n")
            finally:
                process.kill()


def chain_spec(runtime: Path, token: Token | None = None) -> dict[str, Any]:
    """Only the storage and the properties, so that nothing in the file can point a node at a network.

    A runtime does not know its token. `token` names it where no chain spec does.
    """
    try:
        content = runtime.read_bytes()
    except OSError as error:
        raise InputError(f"{runtime}: {error.strerror}") from None
    if content.startswith(WASM_STARTS):
        storage, properties = _ask_runtime("genesis", content), {}
    else:
        try:
            spec = json.loads(content)
            storage, properties = dict(spec["genesis"]["raw"]["top"]), dict(spec.get("properties") or {})
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"{runtime} is neither a wasm runtime nor a raw chain spec") from None
    if CODE_KEY not in storage:
        raise InputError(f"{runtime} has no runtime in its genesis storage")
    if token and token.symbol:
        properties = {"tokenSymbol": token.symbol, "tokenDecimals": token.decimals} | properties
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


def metadata_of(spec: dict[str, Any]) -> bytes:
    """The metadata of the runtime in a chain spec, without starting a chain."""
    wasm = bytes_of(spec["genesis"]["raw"]["top"][CODE_KEY])
    return bytes_of(_ask_runtime("metadata", wasm))


def _ask_runtime(question: str, wasm: bytes) -> Any:
    """What the script of that name gets from a runtime. It takes a while, so it is cached."""
    script, cache = HERE / f"{question}.mjs", cache_folder() / "phragmms-worker" / question
    path = cache / f"{hashlib.sha256(wasm + script.read_bytes()).hexdigest()}.json"
    if not path.exists():
        _install()
        cache.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=cache) as folder:
            runtime, answer = Path(folder, "runtime.wasm"), Path(folder, "answer.json")
            runtime.write_bytes(wasm)
            _run(f"asking the runtime for its {question}", _program("node"), script, runtime, answer)
            answer.replace(path)
    return json.loads(path.read_text())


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
        raise WorkerError(f"{purpose} failed: {last_words(result.stdout + result.stderr)}")


def _program(name: str) -> str:
    if path := shutil.which(name):
        return path
    raise WorkerError(f"{name} was not found: Chopsticks needs Node.js 20 or later, with npm")


def _environment() -> dict[str, str]:
    return {**os.environ, "DISABLE_PLUGINS": "true", "LOG_LEVEL": "warn"}
