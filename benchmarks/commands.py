"""What a user waits for: whole commands, each in a process of its own, perhaps beside an earlier commit's."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.contest import PEER, verdict, write_for_peer
from worker.devnet.generate import generate_election
from worker.formats import write_election
from worker.model import Election

ROOT = Path(__file__).parent.parent
RUNS = 5
SOLVE_TARGET = 1.25
LARGE_VOTERS, LARGE_CANDIDATES, LARGE_SEATS = 180_000, 2_000, 1_000

WORKER = (sys.executable, "-m", "worker")
COMPILER = (sys.executable, "-c", "from worker.election import compile_kernels; compile_kernels()")

# A child's peak memory starts at its parent's, so a small process stands between.
METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
seconds = time.perf_counter() - began
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""

Trees = dict[str, Path]
"""The folder that holds the `worker` package, for each version to measure."""


class Cost(NamedTuple):
    """What one process took, and the times of its steps as it reported them."""

    seconds: float
    cpu_seconds: float
    megabytes: float
    steps: str

    def __str__(self) -> str:
        return (
            f"{self.seconds:6.2f} s {self.cpu_seconds:6.2f} s of CPU {self.megabytes:5.0f} MB  {self.steps}"
        )


@contextmanager
def trees(baseline: str | None) -> Iterator[Trees]:
    """This checkout and, if one is named, a commit with its kernels compiled."""
    with TemporaryDirectory() as folder:
        if baseline:
            archive = subprocess.check_output(["git", "archive", baseline, "worker"], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
            _measure(Path(folder), *COMPILER)
        yield {"ours": ROOT} | ({baseline: Path(folder)} if baseline else {})


def compiling(versions: Trees) -> None:
    """Every kernel, from an empty cache."""
    for name, tree in versions.items():
        with TemporaryDirectory() as cache:
            print(f"{name:16}{_measure(tree, *COMPILER, NUMBA_CACHE_DIR=cache)}")


def whole_solve(versions: Trees, election: Election, file: Path | None, seats: int) -> None:
    """`solve`, from the file to the written solution, in turn with the peer's whole process."""
    with TemporaryDirectory() as folder:
        if not file:
            write_election(file := Path(folder, "election.json"), election)
        solve = (*WORKER, "solve", file.resolve(), "--seats", seats, "--output", Path(folder, "out.json"))
        jobs: dict[str, tuple[Path, *tuple[object, ...]]] = {
            name: (tree, *solve) for name, tree in versions.items()
        }
        jobs["peer"] = (ROOT, PEER, "seq-phragmen", write_for_peer(election, Path(folder, "peer")), seats)
        rounds = [{name: _measure(*job) for name, job in jobs.items()} for _ in range(RUNS)]
    for name in jobs:
        print(f"{name:16}{sorted(costs[name] for costs in rounds)[RUNS // 2]}")
    ratio = median(costs["ours"].seconds / costs["peer"].seconds for costs in rounds)
    print(f"{ratio:.2f} times the peer's seq_phragmen  {SOLVE_TARGET} {verdict(ratio <= SOLVE_TARGET)}")


def large(versions: Trees) -> None:
    """`solve`, `verify` and `audit` on a generated election of 180,000 voters and 1,000 seats."""
    with TemporaryDirectory() as folder:
        file, solution = Path(folder, "election.json"), Path(folder, "solution.json")
        write_election(file, generate_election(LARGE_VOTERS, LARGE_CANDIDATES))
        for command in (
            ("solve", file, "--seats", LARGE_SEATS, "--output", solution),
            ("verify", file, solution),
            ("audit", file, solution),
        ):
            for name, tree in versions.items():
                print(f"{command[0]:8}{name:8}{_measure(tree, *WORKER, *command)}", flush=True)


def _measure(tree: Path, *command: object, **variables: str) -> Cost:
    result = subprocess.run(
        [sys.executable, "-S", "-c", METER, *map(str, command)],
        cwd=tree,
        env=os.environ | variables | {"PYTHONPATH": str(tree)},
        capture_output=True,
        text=True,
    )
    if result.returncode:
        raise RuntimeError(result.stderr)
    seconds, cpu_seconds, megabytes = map(float, result.stdout.split())
    steps = ", ".join(line for line in result.stderr.splitlines() if line.endswith(" s"))
    return Cost(seconds, cpu_seconds, megabytes, steps)
