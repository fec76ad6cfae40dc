"""A devnet, a proxy, a broker and the real daemon, played round by round with blocks that the test builds."""

import asyncio
from collections import Counter
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from functools import lru_cache

from tests.devnet.driver import ALICE, BOB, Driver, key
from tests.faults.faults import MAX_REPLY_MEGABYTES
from tests.faults.plans import SIGNED_BLOCKS
from tests.faults.proxy import Proxy
from tests.scenarios.elections import SEATS, beatable_election
from tests.scenarios.worker import Worker
from tests.telemetry.broker import Broker
from worker.chain.encoding import exact_weights
from worker.chain.substrate.scale import CodecError
from worker.devnet.chain import Chain
from worker.devnet.pallets.verified import COMMITTEE
from worker.devnet.rpc import from_hex
from worker.devnet.runtime import Runtime
from worker.devnet.spec import Spec
from worker.devnet.transactions import Transaction
from worker.election import balance

NEVER = 10**6
MARGIN_BLOCKS = 4
ENOUGH_BLOCKS = 20
"""A worker that is left this much of the signed phase must submit."""

HASTY, SHORTEST_WAIT, LONGEST_WAIT = 0.004, 0.08, 3.0
STEP_OF_CALL = {
    "register": "entry",
    "submit": "entry",
    "batch_all": "entry",
    "submit_page": "page",
    "clear_old_round_data": "reclaim",
}


class TroubledChain(Chain):
    """Holds whichever election its `spec` has now, so that last round's solution is slashed in this one."""

    is_congested = False

    def _include(self, builder, transaction):
        return not self.is_congested and super()._include(builder, transaction)

    def runtime_at(self, block):
        return _runtime(self.spec, super().runtime_at(block).version)


_runtime = lru_cache(maxsize=4)(Runtime)


@asynccontextmanager
async def rigged(pallet, folder, random, copies=1, page_by_page=False):
    """`copies` multiplies the voters. A worker for more than a handful of them gets its JIT."""
    spec = Spec(beatable_election(0, copies), SEATS, pallet, finality_lag=2, pages=3, off_blocks=NEVER)
    rig = Rig(replace(spec, signed_blocks=SIGNED_BLOCKS, unsigned_blocks=2), random, copies)
    limits = {
        "margin_blocks": MARGIN_BLOCKS,
        "page_by_page": page_by_page,
        "entry": "early",
        "request_seconds": 1,
        "stall_seconds": 5,
        "max_reply_megabytes": MAX_REPLY_MEGABYTES,
    }
    async with rig.proxy.listening() as uri:
        with (
            Broker(folder) as rig.broker,
            Worker(uri, folder, "--mqtt", rig.broker.url, jit=copies > 1, **limits) as rig.worker,
        ):
            await asyncio.to_thread(rig.worker.wait_for, "solver ready", 900)
            yield rig


class Rig(Driver):
    """`final` holds the events of the finalized blocks of the present round, and `struck` counts faults."""

    def __init__(self, spec, random, copies):
        self.spec, self.chain, self._random, self._copies = spec, TroubledChain(spec), random, copies
        self.proxy = Proxy(self.chain, self._on_transaction)
        self.final, self.struck = [], Counter()
        self.history_since = 0
        """The first round of which the journal should have a true record."""
        self._planned, self._raging = [], []
        self._sent, self._striking = asyncio.Event(), asyncio.Lock()
        self._wait = SHORTEST_WAIT
        self.chain.listeners.append(self._on_announcement)

    async def play(self, plan):
        """Play one round to its end. Says whether the faults left enough time to submit."""
        election = beatable_election(self._random.random(), self._copies)
        self.chain.spec = self.spec = replace(self.spec, election=election)
        self.final, self._planned, self._round = [], list(plan.strikes), self.round
        had_time = False
        for _ in range(6 * SIGNED_BLOCKS):
            if self.round > self._round and not self._raging and not self.funds(ALICE).reserved:
                break
            had_time |= (
                not self._raging and self._blocks_left() >= ENOUGH_BLOCKS and not self._is_planned("opening")
            )
            await self._build(plan)
            await self._pause()
        for _ in range(self.spec.finality_lag):
            self.chain.author()
        return had_time

    def forget_history(self):
        self.history_since = self.round + 1

    def pooled(self):
        return [transaction for transaction in self.chain.pool if transaction.signer == key(ALICE).account]

    async def _build(self, plan):
        async with self._striking:
            self._raging = [fault for fault in self._raging if await anext(fault, "over") != "over"]
        if self.round == self._round and self.phase == ("Off",):
            self.write(self.election.elapsed if self._is_single_page else self.election.idle, value=NEVER)
        if (
            plan.has_rival
            and self._has_entered(ALICE)
            and not self._has_entered(BOB)
            and self._blocks_left() > 3
        ):
            self._outbid()
        elif self._has_delivered() and not self._raging and self._random.random() < 0.5:
            self.election.end_signed_phase(self.chain.head.view)  # The blocks to come would all be alike.
        before = self._progress()
        self.chain.author()
        for step in self._progress():
            if step not in before:
                await self._reach(step)

    async def _pause(self):
        """Wait for the worker's next transaction if one is due, twice as long after each block without.

        Time thus passes slowly enough for a busy machine, and yet a worker that is stuck misses the phase.
        """
        if self._is_planned("solving") and "opening" in self._progress():
            await asyncio.sleep(self._random.uniform(0, 0.1))
            await self._reach("solving")
        if self.pooled() or not self._is_transaction_due():
            self._wait = SHORTEST_WAIT
        if not self._is_transaction_due():
            await asyncio.sleep(SHORTEST_WAIT / 2 if self._raging else HASTY)
            return
        self._sent.clear()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._sent.wait(), self._wait)
            await asyncio.sleep(0.02)  # The rest of its batch.
        self._wait = SHORTEST_WAIT if self._raging else min(2 * self._wait, LONGEST_WAIT)

    def _is_transaction_due(self):
        if self.round > self._round:
            return self.funds(ALICE).reserved > 0
        return self._blocks_left() > 0 and "delivered" not in self._progress()

    def _progress(self):
        """The steps of this round that the head shows."""
        steps = {
            "opening": self.round > self._round or self.phase[0] not in ("Off", "Snapshot"),
            "entered": self._has_entered(ALICE),
            "delivered": self._has_delivered(),
            "verdict": self._has_verdict(),
        }
        return [step for step, is_reached in steps.items() if is_reached]

    @property
    def _is_single_page(self):
        return self.spec.pallet == "multi-phase"

    def _blocks_left(self):
        if self.phase[0] != "Signed":
            return 0
        return SIGNED_BLOCKS - 1 - self.read(self.election.elapsed) if self._is_single_page else self.phase[1]

    def _has_entered(self, who):
        return self.funds(who).reserved > 0 if self._is_single_page else bool(self._submission(who))

    def _submission(self, who):
        return self.read(self.election.queue.submissions, self._round, key(who).account)

    def _has_delivered(self):
        if self._has_verdict() or not self._has_entered(ALICE):
            return self._has_verdict()
        return self._is_single_page or all(self._submission(ALICE).pages)

    def _has_verdict(self):
        if self._is_single_page:
            return bool(self.read(self.election.queued))
        return bool(self.read(self.election.verifier.queued_score, self._round))

    def _outbid(self):
        if not self._has_verdict() and all(each.signer != key(BOB).account for each in self.chain.pool):
            self.send(BOB, *rival_calls(self))

    def _is_planned(self, step):
        return any(strike.step == step for strike in self._planned)

    async def _reach(self, step):
        for strike in [strike for strike in self._planned if strike.step == step]:
            self._planned.remove(strike)
            if strike.skips:
                self._planned.append(strike._replace(skips=strike.skips - 1))
                continue
            async with self._striking:
                self._raging.append(fault := strike.fault(self, self._random, strike.blocks))
                self.struck[strike.fault.__name__, step] += 1
                await anext(fault)

    async def _on_transaction(self, extrinsic, is_in_pool):
        with suppress(CodecError):  # It was made for the runtime before an upgrade.
            _, (name, *_) = Transaction.decode(from_hex(extrinsic), self.runtime.call_type).call
            await self._reach(f"{STEP_OF_CALL.get(name)}-{'sent' if is_in_pool else 'lost'}")
        if is_in_pool:
            self._sent.set()

    def _on_announcement(self, topic, block):
        if topic == "finalized":
            records = self.chain.runtime_at(self.chain.find(block.parent_hash)).system.records.get(block.view)
            self.final += [(block.number, pallet, *event) for _, (pallet, event), _ in records]


def rival_calls(driver):
    """A valid submission of the first two candidates."""
    name, (pages, score) = driver.election.name, driver.solution()
    if driver.spec.pallet == "multi-phase":
        return [(name, "submit", (pages[0], score, driver.round))]
    claim = score
    if driver.spec.pallet == "verified":
        claim, pages = _exact_solution(driver)
    return [
        (name + "Signed", "register", claim),
        *((name + "Signed", "submit_page", *page) for page in pages.items()),
    ]


def _exact_solution(driver):
    snapshot = driver.snapshot()
    payload = exact_weights.encode_solution(balance(snapshot.election, range(SEATS)), snapshot.page_starts)
    return COMMITTEE.decode(payload.claim), payload.pages
