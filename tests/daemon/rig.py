"""The daemon and a devnet in lockstep, over a real socket: it takes a full look at every block.

Only the solver process is left out. Its jobs run in this process, where a test can count and spoil them.
"""

import asyncio
from contextlib import ExitStack, asynccontextmanager
from dataclasses import replace

from tests.devnet.driver import ALICE, Driver, key, named, small_spec
from worker.chain.encoding import encode_score
from worker.chain.rounds import Payload
from worker.chain.substrate.client import Chain
from worker.chain.substrate.connection import Connection
from worker.daemon.loop import Loop
from worker.daemon.settings import Settings
from worker.daemon.solver.jobs import DraftJob, SolveJob
from worker.daemon.solver.solving import answer
from worker.daemon.submission.history import history_of
from worker.daemon.submission.state_folder import exclusive_journal
from worker.daemon.wiring import Resources
from worker.devnet.server import listening
from worker.telemetry.events import Settled, Skipped
from worker.telemetry.hub import Telemetry

PALLETS = "verified", "multi-block", "multi-phase"
REAL_PALLETS = PALLETS[1:]
SIGNED = {
    "verified": "VerifiedElectionSigned",
    "multi-block": "MultiBlockElectionSigned",
    "multi-phase": "ElectionProviderMultiPhase",
}


class InlineSolver:
    """`jobs` are those on a whole snapshot, and `tamper` may change each answer to one."""

    is_ready = True

    def __init__(self, *_):
        self.jobs, self.drafts, self.tamper = [], [], lambda answer: answer

    async def supervise(self):
        await asyncio.Event().wait()

    async def ask(self, job, seconds):
        if isinstance(job, SolveJob):
            self.jobs.append(job)
            return self.tamper(answer(replace(job, search=_brief(job.search))))
        if isinstance(job, DraftJob):
            self.drafts.append(job)
            return answer(_brief(job))
        return answer(job)


def _brief(search):
    return replace(search, seconds=min(search.seconds, 0.02))


def quick_settings(folder, **changes):
    quick = {"improve": 0, "stagger_blocks": 0, "margin_blocks": 4, "http": "off", "state_dir": folder}
    return Settings(**quick | changes)


class Daemon:
    """`events` and `solver` last through restarts."""

    def __init__(self, url, folder, who=ALICE, **settings):
        self.url, self.who, self.settings = url, who, quick_settings(folder, **settings)
        self.events, self.solver, self._parts = [], InlineSolver(), ExitStack()
        self.waits_for_disk = True
        self.restart()

    def restart(self):
        self.stop()
        self.telemetry = Telemetry()
        self.telemetry.listeners.append(self.events.append)
        self.journal = self._parts.enter_context(exclusive_journal(self.settings.state_dir))
        connection = Connection([self.url])
        self._parts.callback(connection.close)
        signer = self.who and key(self.who)
        resources = Resources(self.settings, signer, self.journal, self.solver, self.telemetry)
        self.connection, self.loop = connection, Loop(Chain(connection), resources)

    def stop(self):
        self._parts.close()

    async def look(self):
        """Look, and again if that set the solver to work."""
        jobs = len(self.solver.jobs)
        await self.loop.look()
        await asyncio.gather(*(task for task in asyncio.all_tasks() if task.get_name() == "search"))
        if len(self.solver.jobs) > jobs:
            await self.loop.look()
        if self.waits_for_disk:
            await self.journal.drain()

    def history(self):
        return history_of(self.journal)

    def emitted(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def skips(self):
        return [event.reason for event in self.emitted(Skipped)]

    @property
    def outcomes(self):
        return [event.outcome for event in self.emitted(Settled)]


class Rig(Driver):
    """`daemon` is Alice's. `daemons` are all that take a look at each block."""

    def __init__(self, spec, folder):
        super().__init__(spec)
        self.folder, self.daemons, self.signed = folder, [], SIGNED[spec.pallet]

    def add_daemon(self, who=ALICE, **settings):
        self.daemons.append(Daemon(self.url, self.folder / f"state-{len(self.daemons)}", who, **settings))
        return self.daemons[-1]

    @property
    def daemon(self):
        return self.daemons[0]

    async def look(self):
        for daemon in self.daemons:
            await daemon.look()

    async def run(self, blocks=1):
        for _ in range(blocks):
            self.build()
            await self.look()

    async def run_until(self, condition, blocks=150):
        await self.look()
        for _ in range(blocks):
            if condition():
                return
            await self.run()
        raise AssertionError(f"it did not happen in {blocks} blocks: {self.daemon.events[-4:]}")

    async def settle(self):
        """Run until the daemon has one more outcome, and give it."""
        count = len(self.daemon.outcomes)
        await self.run_until(lambda: len(self.daemon.outcomes) > count)
        return self.daemon.outcomes[-1]

    def pooled(self, who=ALICE):
        return [each for each in self.chain.pool if each.signer == key(who).account]

    def drop(self, transactions):
        for transaction in transactions:
            self.chain.pool.remove(transaction, "dropped")

    def nonce(self, who=ALICE):
        return self.read(self.runtime.system.account, key(who).account).nonce

    def count(self, name, who=ALICE):
        """How many of the election's events of that name concern the account."""
        return sum(key(who).account in fields for fields in named(self.events, name))

    def entries(self, who=ALICE):
        """How often the account has entered the queue."""
        return self.count("Registered", who) + self.count("SolutionStored", who)

    def set_free(self, free, who=ALICE):
        item, account = self.runtime.system.account, key(who).account
        info = self.read(item, account)
        self.write(item, account, value=info._replace(data=info.data._replace(free=free)))

    def rival(self, who, pages, score):
        """Put a submission to a real chain's pallet in the next block."""
        if self.spec.pallet == "multi-phase":
            self.send(who, (self.signed, "submit", (pages[0], score, self.round)))
        else:
            self.send(who, (self.signed, "register", score))
            self.send(who, *((self.signed, "submit_page", *page) for page in pages.items()))

    def weaken(self, daemon):
        """Make a daemon find a valid solution that is not the best, and give its score."""
        pages, score = self.solution()
        payload = Payload(score, encode_score(score), pages)
        daemon.solver.tamper = lambda found: replace(found, payload=payload)
        return score

    async def best_solution(self):
        """The pages and the score that the daemon will find, from one without a key."""
        scout = self.add_daemon(who=None)
        found = []
        scout.solver.tamper = lambda answer: found.append(answer) or answer
        await scout.look()
        self.daemons.pop().stop()
        return dict(found[0].payload.pages), found[0].payload.score


def fork(rig, depth, keep):
    """Replace the last blocks by a longer branch, with or without the transactions that they held."""
    chain, height = rig.chain, rig.chain.head.number
    chain.rewind(chain.find(chain.hash_of(height - depth)))
    rig.events = [event for event in rig.events if event[0] <= height - depth]
    rig.drop([each for each in rig.pooled() if not keep(each)])
    rig.build(depth + 1)


@asynccontextmanager
async def opened(pallet, folder, **changes):
    """A rig in the first block of a signed phase that is final, before the daemon has looked."""
    rig = Rig(small_spec(pallet, **{"signed_blocks": 24} | changes), folder)
    rig.build_until("Signed")
    rig.build(rig.spec.finality_lag)
    async with listening(rig.chain) as rig.url:
        try:
            yield rig
        finally:
            for daemon in rig.daemons:
                daemon.stop()
