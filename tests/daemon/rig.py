"""The daemon and a devnet in lockstep, over a real socket: it takes a full look at every block.

Only the solver process is left out. Its jobs run in this process, where a test can count and spoil them.
"""

import asyncio
from contextlib import ExitStack, asynccontextmanager

from tests.devnet.driver import ALICE, Driver, key, named, small_spec
from worker.chain.substrate.client import Chain
from worker.chain.substrate.connection import Connection
from worker.daemon.loop import Follower
from worker.daemon.settings import Settings
from worker.daemon.solver.jobs import MiningJob
from worker.daemon.solver.solving import examine, mine
from worker.daemon.submission.journal import exclusive_journal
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
    """`tamper` may change each answer to a mining job."""

    def __init__(self, *_):
        self.jobs, self.tamper = [], lambda answer: answer

    async def supervise(self):
        await asyncio.Event().wait()

    async def ready(self):
        pass

    async def ask(self, job, seconds):
        if not isinstance(job, MiningJob):
            return examine(job)
        self.jobs.append(job)
        return self.tamper(mine(job))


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
        self.follower = Follower(
            Chain(connection), signer, self.journal, self.solver, self.settings, self.telemetry
        )

    def stop(self):
        self._parts.close()

    async def look(self):
        """Look, and again if that set the solver to work."""
        jobs = len(self.solver.jobs)
        await self.follower.look()
        await asyncio.gather(*(task for task in asyncio.all_tasks() if task.get_name() == "mining"))
        if len(self.solver.jobs) > jobs:
            await self.follower.look()
        if self.waits_for_disk:
            await self.journal.drain()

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

    async def best_solution(self):
        """The pages and the score that the daemon will find, from one without a key."""
        scout = self.add_daemon(who=None)
        found = []
        scout.solver.tamper = lambda answer: found.append(answer) or answer
        await scout.look()
        self.daemons.pop().stop()
        return dict(found[0].payload.pages), found[0].payload.score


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
