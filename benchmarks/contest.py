"""The two sides of a comparison: our solver and the Rust peer, each run in a process of its own."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, TypeVar

from worker.chain.feasibility import settle
from worker.cores import usable_cores
from worker.election import NO_LIMITS, Limits, compile_kernels, improve, solve, to_ratios
from worker.model import Election, Row, Score, Solution

PEER = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parent / "peer/target"), "release/peer")
PEER_RULES = ("seq-phragmen", "phragmms")
SEEDS = range(5)

Result = TypeVar("Result")


class Run(NamedTuple):
    """One solve: its time without reading the file, the peak memory of its process, and its encoded score."""

    seconds: float
    megabytes: float
    score: Score


def timed(job: Callable[..., Result], *arguments: object, **options: object) -> tuple[float, Result]:
    """The seconds that a call takes, and its result."""
    began = time.perf_counter()
    result = job(*arguments, **options)
    return time.perf_counter() - began, result


def middle(runs: list[Run]) -> Run:
    """The median time and the highest peak."""
    return Run(median(run.seconds for run in runs), max(run.megabytes for run in runs), runs[0].score)


def encoded_score(election: Election, solution: Solution) -> Score:
    """The score that a chain gives a committee once its weights are 16-bit ratios."""
    return settle(election, to_ratios(election, solution.winners)).score


def our_run(election: Election, seats: int) -> Run:
    """Exact Phragmms, from the ballots to the reduced solution in integers."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_solve_here, election, seats).result()


def peer_run(election: Election, seats: int, rule: str) -> Run:
    """One of the peer's two rules."""
    reply = _ask_peer(rule, election, str(seats))
    return Run(reply["seconds"], reply["megabytes"], Score(*reply["score"]))


def peer_rows(election: Election, seats: int, rule: str) -> list[Row]:
    """The peer's reduced solution."""
    with TemporaryDirectory() as folder:
        _ask_peer(rule, election, str(seats), f"{folder}/rows")
        lines = [list(map(int, line.split())) for line in Path(folder, "rows").read_text().splitlines()]
    return [(voter, tuple(zip(edges[::2], edges[1::2], strict=True))) for voter, *edges in lines]


def write_for_peer(election: Election, path: Path) -> str:
    """Write an election in the form that the peer reads."""
    voters = ([stake, *election.ballot(voter)] for voter, stake in enumerate(election.stakes.tolist()))
    return _write(path, [[len(election.candidates)], *voters])


def search(
    election: Election, start: Solution, seconds: float, seed: int = 0, limits: Limits = NO_LIMITS
) -> Solution:
    """The search on every core."""
    return improve(election, start, seconds=seconds, seed=seed, cores=usable_cores(), limits=limits)


def verdict(met: bool) -> str:
    """The word that ends a row with a target."""
    return "met" if met else "MISSED"


def peer_verdict(election: Election, rows: list[Row]) -> tuple[Score, bool]:
    """The score that the peer gives our rows, and whether they pass its `pjr_check`."""
    with TemporaryDirectory() as folder:
        lines = ([voter, *(number for edge in row for number in edge)] for voter, row in rows)
        reply = _ask_peer("judge", election, _write(Path(folder, "rows"), lines))
    return Score(*reply["score"]), reply["pjr"]


def _solve_here(election: Election, seats: int) -> Run:
    compile_kernels()
    seconds, solution = timed(solve, election, seats)
    status = Path("/proc/self/status").read_text()
    return Run(seconds, int(status.split("VmHWM:")[1].split()[0]) / 1024, encoded_score(election, solution))


def _ask_peer(job: str, election: Election, *arguments: str) -> Any:
    with TemporaryDirectory() as folder:
        path = write_for_peer(election, Path(folder, "election"))
        return json.loads(
            subprocess.run([PEER, job, path, *arguments], check=True, stdout=subprocess.PIPE).stdout
        )


def _write(path: Path, lines: Iterable[list[int]]) -> str:
    path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    return str(path)
