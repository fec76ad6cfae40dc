"""The solver process, with a stand-in that starts at once and misbehaves on demand."""

import asyncio
import os
import sys
from contextlib import asynccontextmanager

import pytest

from tests.daemon.rig import opened
from worker.daemon.solver.process import Solver, SolverError
from worker.telemetry.hub import Telemetry

STAND_IN = """
import os, pickle, sys, time
def answer(value):
    data = pickle.dumps(value)
    sys.stdout.buffer.write(len(data).to_bytes(8) + data)
    sys.stdout.flush()
answer(None)
while length := sys.stdin.buffer.read(8):
    job = pickle.loads(sys.stdin.buffer.read(int.from_bytes(length)))
    if job == "crash":
        os._exit(3)
    time.sleep(1000 if job == "hang" else 0)
    answer(dict(os.environ) if job == "environment" else os.getpid())
"""


@asynccontextmanager
async def supervised(telemetry=None):
    solver = Solver(telemetry or Telemetry(), lambda: None, (sys.executable, "-c", STAND_IN))
    task = asyncio.create_task(solver.supervise())
    yield solver
    task.cancel()
    await asyncio.wait([task])


def is_alive(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


@pytest.mark.parametrize(("job", "seconds", "cause"), [("crash", 30, "crashed"), ("hang", 0.1, "no answer")])
async def test_a_solver_that_crashes_or_hangs_is_replaced(job, seconds, cause):
    telemetry = Telemetry()
    async with supervised(telemetry) as solver:
        first = await solver.ask("pid", 30)
        with pytest.raises(SolverError, match=cause):
            await solver.ask(job, seconds)
        second = await solver.ask("pid", 30)
        assert first != second != os.getpid()
        assert not is_alive(first)
    assert not is_alive(second)
    assert telemetry.metrics.solver_restarts._value.get() == 1


async def test_the_answer_to_an_abandoned_job_is_never_taken_for_the_next():
    async with supervised() as solver:
        first = await solver.ask("pid", 30)
        abandoned = asyncio.create_task(solver.ask("hang", 30))
        await asyncio.sleep(0.05)
        abandoned.cancel()
        assert await solver.ask("pid", 30) != first


async def test_the_solver_is_not_given_the_key(monkeypatch):
    for name in "SEED", "PHRAGMMS_SEED_OR_PATH":
        monkeypatch.setenv(name, "//Secret")
    async with supervised() as solver:
        assert "//Secret" not in (await solver.ask("environment", 30)).values()


@pytest.mark.parametrize(("crashes", "entries", "skips"), [(2, 1, []), (3, 0, ["no-solution"])])
async def test_a_failed_solve_is_tried_again_without_the_search(tmp_path, crashes, entries, skips):
    async with opened("multi-block", tmp_path) as rig:
        daemon = rig.add_daemon(improve=0.01)

        def crash(mined):
            if len(daemon.solver.jobs) <= crashes:
                raise SolverError("the solver crashed")
            return mined

        daemon.solver.tamper = crash
        await rig.run(4)
        assert [job.search.seconds for job in daemon.solver.jobs] == [0.01, 0, 0]
        assert (rig.entries(), daemon.skips) == (entries, skips)


async def test_stopping_in_the_middle_of_a_job_is_clean():
    solver = Solver(Telemetry(), lambda: None, (sys.executable, "-c", STAND_IN))
    supervising = asyncio.create_task(solver.supervise())
    pid = await solver.ask("pid", 30)
    asking = asyncio.create_task(solver.ask("hang", 30))
    await asyncio.sleep(0.1)
    supervising.cancel()
    await asyncio.wait([supervising])
    assert (supervising.cancelled(), is_alive(pid)) == (True, False)
    with pytest.raises(SolverError):
        await asking
