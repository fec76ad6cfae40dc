"""Finding polkadot-omni-node, and running it alone on loopback."""

import os
import shutil
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from deploy.launcher.programs import cache_folder, wait_for_address
from worker.errors import InputError

PROGRAM = "polkadot-omni-node"
STOP_SECONDS = 60

ALONE = (
    "--listen-addr=/ip4/127.0.0.1/tcp/0",
    "--reserved-only",
    "--no-mdns",
    "--no-telemetry",
    "--no-prometheus",
    "--no-hardware-benchmarks",
    "--unsafe-force-node-key-generation",
    "--offchain-worker=never",
    "--database=paritydb",
    "--rpc-methods=safe",  # As a public endpoint has it.
)


def find_program() -> Path:
    """The node that OMNI_NODE names, else the one on the PATH, else the one that `make node` built."""
    if named := os.environ.get("OMNI_NODE"):
        if found := shutil.which(Path(named).expanduser()):
            return Path(found)
        raise InputError(f"OMNI_NODE names {named}, which is not a program")
    if found := shutil.which(PROGRAM) or shutil.which(cache_folder() / "phragmms-node" / PROGRAM):
        return Path(found)
    raise InputError(f"{PROGRAM} was not found: put it on the PATH, name it in OMNI_NODE, or run `make node`")


class Node:
    """A node whose chain spec, database and log are in one folder. Started again, it goes on from there."""

    def __init__(self, folder: Path, port: int = 0, block_time: float = 2) -> None:
        self.spec, self.log = folder / "spec.json", folder / "node.log"
        self._folder, self._port, self._block_time = folder, port, block_time
        self._running = ExitStack()
        self.pid: int | None = None

    @property
    def address(self) -> str:
        return f"127.0.0.1:{self._port}"

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Returns once it answers requests."""
        options = {
            "chain": self.spec,
            "base-path": self._folder,
            "rpc-port": self._port,
            "dev-block-time": round(1000 * self._block_time),
        }
        command = [str(find_program()), *ALONE, *(f"--{name}={value}" for name, value in options.items())]
        # The line with the address is logged at this level.
        environment = os.environ | {"RUST_LOG": "info"}
        with ExitStack() as running, self.log.open("w") as log:
            node = subprocess.Popen(command, stdout=log, stderr=log, env=environment, start_new_session=True)
            running.callback(_end, node, _guard(node))
            pattern = r"Running JSON-RPC server: addr=\S*?127\.0\.0\.1:(\d+)\D"
            self._port = int(wait_for_address("the node", node, self.log, pattern))
            self._running, self.pid = running.pop_all(), node.pid

    def stop(self) -> None:
        self._running.close()


def _guard(node: subprocess.Popen[bytes]) -> subprocess.Popen[bytes]:
    """A shell that ends the node when its own input ends, so that no node outlives a killed launcher."""
    script = f"read -r _; kill {node.pid}"
    return subprocess.Popen(["sh", "-c", script], stdin=subprocess.PIPE, start_new_session=True)


def _end(node: subprocess.Popen[bytes], guard: subprocess.Popen[bytes]) -> None:
    guard.kill()
    guard.communicate()
    node.terminate()
    with suppress(subprocess.TimeoutExpired):
        node.wait(STOP_SECONDS)
    node.kill()
    node.wait()
