"""A real node for tests. It builds blocks by its own clock, so tests wait for events, never for seconds.

genesis = genesis_of("kusama")
genesis.open(election, seats)
with started(genesis, tmp_path) as chain:
    ...  # Start a worker on chain.url.
    chain.wait_for("Stored")
    assert chain.verdict().name == "Rewarded"
"""

from contextlib import closing, contextmanager

import pytest

from deploy.launcher.storage import MULTI_BLOCK
from deploy.node import switch
from deploy.node.chain import Chain
from deploy.node.genesis import Genesis
from deploy.node.process import Node, find_program
from tests.runtimes.harness import runtime_file
from worker.chain.encoding import decode_score
from worker.chain.substrate.keys import Key
from worker.chain.substrate.scale import compact
from worker.errors import InputError
from worker.tokens import TOKENS

MARKS = [pytest.mark.node, pytest.mark.timeout(2700)]

WORKER, RIVAL = "//Worker", "//Eve"
SIGNED = MULTI_BLOCK + "Signed"
VERDICTS = "Rewarded", "RewardPaymentDeferred", "Slashed"
WESTEND = "asset-hub-westend-0.57.0.wasm"
SYMBOLS = {"polkadot": "DOT", "kusama": "KSM", WESTEND: "WND"}


def require_node():
    try:
        find_program()
    except InputError as error:
        pytest.skip(str(error))


def genesis_of(runtime):
    require_node()
    genesis = Genesis(runtime_file(runtime), TOKENS[SYMBOLS[runtime]])
    genesis.fund({Key(WORKER).account: 10**16})
    return genesis


@contextmanager
def started(genesis, folder):
    node = Node(folder)
    genesis.save(node.spec)
    with node, closing(WatchedChain(node.address)) as chain:
        chain.node = node
        try:
            yield chain
        finally:
            print(*node.log.read_text().splitlines()[-20:], sep="\n")


class WatchedChain(Chain):
    def found(self, name, who=None):
        """The events of that name so far, which are about that account if one is given."""
        address = who and self.address(who)
        return [
            event for event in self.events if event.name == name and (not who or address in fields(event))
        ]

    def wait_for(self, name, who=None, blocks=300):
        """Gives the first such event, once there is one."""
        return self.wait_until(lambda: self.found(name, who), name, blocks)[0]

    def wait_until(self, condition, what, blocks=300):
        for _ in range(blocks):
            if value := condition():
                return value
            self.next_block()
        pytest.fail(f"{blocks} blocks went by without {what}")

    def forget_the_past(self):
        """It reconnects too: a node drops a client that leaves its pings unanswered between two tests."""
        self.reconnect()
        self.seen = self.height
        self.events.clear()

    def skip_blocks(self, count):
        last = self.height + count
        while self.seen < last:
            self.next_block()

    def verdict(self):
        """End the signed phase, and give the first event that settles a submission."""
        if self.signed_blocks_left > 10:
            switch.press(self, switch.END_SIGNED_PHASE)

        def verdicts():
            return [event for event in self.events if event.pallet == SIGNED and event.name in VERDICTS]

        return self.wait_until(verdicts, "a verdict")[0]

    def funds(self, who=WORKER, at=None):
        return self.query("System", "Account", self.address(who), at=at)["data"]

    def transfer(self, account, amount):
        call = self.runtime.call("Balances", "transfer_keep_alive", b"\0" + account, compact(amount))
        self.submit("//Dave", [call])

    @property
    def round(self):
        return self.query(MULTI_BLOCK, "Round")

    def weight_of(self, call):
        """The ref_time of a signed transaction with that call."""
        [extrinsic] = self.sign(RIVAL, [call], 0)
        return self.request("payment_queryInfo", extrinsic)["weight"]["ref_time"]

    @property
    def queued_score(self):
        return decode_score(self.read(self.key(MULTI_BLOCK + "Verifier", "QueuedSolutionScore", self.round)))


def fields(event):
    values = event.fields.values() if isinstance(event.fields, dict) else event.fields
    return tuple(values) if isinstance(event.fields, dict | tuple) else (values,)
