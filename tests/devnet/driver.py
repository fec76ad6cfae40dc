"""Drives a chain inside the test's own process: signs calls, builds blocks, reads events and balances."""

import asyncio
import threading
from contextlib import contextmanager
from functools import cache

from worker.chain import encoding, feasibility
from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.keys import Key
from worker.chain.substrate.scale import blob, compact, u32
from worker.chain.substrate.signing import Era
from worker.devnet.chain import Chain
from worker.devnet.generate import generate_election
from worker.devnet.pallets.election_types import LAYOUT
from worker.devnet.server import listening
from worker.devnet.spec import Spec

ALICE, BOB, CHARLIE, DAVE = "//Alice", "//Bob", "//Charlie", "//Dave"
ELECTIONS = {
    "verified": "VerifiedElection",
    "multi-block": "MultiBlockElection",
    "multi-phase": "ElectionProviderMultiPhase",
}

key = cache(Key)


def small_spec(pallet, **changes):
    settings = {"election": generate_election(40, 10), "seats": 4, "pages": 3, "signed_blocks": 20}
    return Spec(pallet=pallet, **settings | changes)


def weak_rows(election, winners):
    """Each voter gives all to one of the winners that it approves of: valid, and weak."""
    ballots = ([c for c in election.ballot(voter) if c in winners] for voter in range(len(election.voters)))
    return [
        (voter, ((ballot[voter % len(ballot)], 65535),)) for voter, ballot in enumerate(ballots) if ballot
    ]


class Driver:
    """`events` holds (block number, pallet, name, *fields) of every block built through `build`."""

    def __init__(self, spec):
        self.spec, self.chain, self.events = spec, Chain(spec), []

    @property
    def runtime(self):
        return self.chain.runtime_at(self.chain.head)

    @property
    def election(self):
        return self.runtime.election

    @property
    def phase(self):
        return self.read(self.election.phase)

    @property
    def round(self):
        return self.read(self.election.round)

    def read(self, item, *keys):
        return item.get(self.chain.head.view, *keys)

    def write(self, item, *keys, value):
        item.put(self.chain.head.view, *keys, value=value)

    def funds(self, who):
        return self.read(self.runtime.system.account, key(who).account).data

    def sign(self, who, call, *, nonce=None, tip=0, period=None):
        """`call` is (pallet, name, *arguments), or its bytes."""
        chain, account = self.chain, key(who).account
        data = call if isinstance(call, bytes) else self.runtime.call_type.encode((call[0], call[1:]))
        era = Era(chain.head.number, period).encode() if period else b"\0"
        extra = era + compact(chain.next_nonce(account) if nonce is None else nonce) + compact(tip) + b"\0"
        birth = chain.head if period else chain.genesis
        payload = data + extra + 2 * u32(self.runtime.version) + chain.genesis.hash + birth.hash + b"\0"
        signature = key(who).sign(blake2(payload) if len(payload) > 256 else payload)
        return blob(b"\x84\0" + account + b"\1" + signature + extra + data)

    def send(self, who, *calls, **options):
        return [self.chain.submit(self.sign(who, call, **options)) for call in calls]

    def build(self, count=1, **options):
        start = len(self.events)
        for _ in range(count):
            records = self.runtime.system.records
            block = self.chain.author(**options)
            self.events += [
                (block.number, pallet, *event) for _, (pallet, event), _ in records.get(block.view)
            ]
        return self.events[start:]

    def build_until(self, phase):
        start = len(self.events)
        for _ in range(1000):
            self.build()
            if self.phase[0] == phase:
                return self.events[start:]
        raise AssertionError(f"the phase {phase} did not come")

    def outcome(self, who, call):
        """Include one call, and give the name of its error, or None."""
        self.send(who, call)
        for error, _ in named(self.build(), "ExtrinsicFailed", "System"):
            if error[0] == "Module":
                return self.runtime.pallets[call[0]].errors.split()[error[1][1][0]]
            return error[1][0] if error[1:] else error[0]
        return None

    def snapshot(self):
        if self.spec.pallet != "multi-phase":
            return self.election.snapshot(self.chain.head.view)
        targets, voters = encoding.stored_form(self.spec.election)
        return encoding.PagedSnapshot.from_pages(targets, [voters])

    def solution(self, winners=None):
        """The pages and the true score of a weak solution for a real chain's pallet."""
        snapshot, winners = self.snapshot(), winners or range(self.spec.seats)
        pages = encoding.encode_pages(weak_rows(snapshot.election, winners), snapshot.page_starts, LAYOUT)
        return pages, feasibility.judge(snapshot, pages, LAYOUT, feasibility.Requirements(len(winners))).score


def named(events, name, pallet="Election"):
    """The fields of the events of one name."""
    return [event[3:] for event in events if event[2] == name and pallet in event[1]]


@contextmanager
def served(chain):
    """Serve a chain from another thread. Gives its address."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    server = listening(chain)
    try:
        yield asyncio.run_coroutine_threadsafe(server.__aenter__(), loop).result()
        asyncio.run_coroutine_threadsafe(server.__aexit__(None, None, None), loop).result()
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
