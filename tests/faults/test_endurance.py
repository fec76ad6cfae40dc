"""What a year of running would show: nothing piles up, and a full-size election blocks nothing."""

import asyncio
import sys
from random import Random
from statistics import median

import psutil
import pytest

from tests.devnet.driver import ELECTIONS
from tests.faults.faults import cut, drop, malform, reorganise, stop_broker, upgrade
from tests.faults.plans import Plan, Strike
from tests.faults.promises import play_and_check
from tests.faults.rig import rigged
from tests.scenarios.worker import Worker
from worker.devnet.generate import generate_election
from worker.devnet.process import running_apart
from worker.devnet.spec import Spec

pytestmark = [
    pytest.mark.soak,
    pytest.mark.timeout(0),
    pytest.mark.skipif(sys.platform != "linux", reason="the metrics of a process need Linux"),
]

ROUNDS, WINDOW = 200, 30
MEGABYTE = 2**20


def usage(worker):
    metrics = worker.metrics()
    [solver] = psutil.Process(worker.process.pid).children()
    return {
        "memory": metrics["process_resident_memory_bytes"],
        "files": metrics["process_open_fds"],
        "tasks": metrics["phragmms_asyncio_tasks"],
        "solver memory": solver.memory_info().rss,
        "solver files": solver.num_fds(),
    }


@pytest.mark.parametrize("pallet", ELECTIONS)
async def test_memory_files_and_tasks_stay_flat(pallet, tmp_path):
    """The snapshot has 200 kB, so that keeping one for each round would show seven times over."""
    mishaps = cut, drop, malform, reorganise, stop_broker, upgrade
    samples = []
    async with rigged(pallet, tmp_path, Random(0), copies=150) as rig:
        for round in range(ROUNDS):
            strikes = (Strike(mishaps[round // 2 % len(mishaps)], "entered", 2),) if round % 2 else ()
            await play_and_check(rig, Plan(strikes, has_rival=round % 5 == 0))
            samples.append(await asyncio.to_thread(usage, rig.worker))
    early, late = (
        {name: median(sample[name] for sample in window) for name in samples[0]}
        for window in (samples[WINDOW : 2 * WINDOW], samples[-WINDOW:])
    )
    print(pallet, {name: (early[name], late[name]) for name in early})
    for name in early:
        assert late[name] - early[name] <= (4 * MEGABYTE if "memory" in name else 2), name


@pytest.mark.parametrize("pallet", ELECTIONS)
def test_the_event_loop_never_stalls_for_250_ms_on_a_full_size_election(pallet, tmp_path):
    spec = Spec(
        generate_election(), 600, pallet, block_time=0.25, finality_lag=2, pages=32, signed_blocks=240
    )
    with running_apart(spec) as uri, Worker(uri, tmp_path, jit=True, improve=2) as worker:
        assert worker.wait_for("submission settled", 1200)["outcome"] == "rewarded"
        stall = worker.metrics()["phragmms_event_loop_stall_max_seconds"]
    print(f"{pallet}: the longest stall was {stall:.3f} s")
    assert stall < 0.25
