"""A devnet that waits for the commands under test, so that a busy machine costs them no phase."""

import json
import threading
from contextlib import contextmanager

from websockets.sync.client import connect

from tests.devnet.driver import Driver, served, small_spec


def ask(url, method, *parameters):
    """A served chain belongs to the server's thread, so it is steered through its socket."""
    with connect(url, proxy=None) as node:
        node.send(json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": parameters}))
        return json.loads(node.recv())["result"]


@contextmanager
def in_signed_phase(pallet, **changes):
    """Gives a node's address and its head. It builds blocks only once it has been sent a transaction."""
    driver, done = Driver(small_spec(pallet, **changes)), threading.Event()
    driver.build_until("Signed")

    def build():
        has_begun = False
        while not done.wait(0.1):
            if has_begun := has_begun or ask(url, "author_pendingExtrinsics"):
                ask(url, "dev_newBlock")

    with served(driver.chain) as url:
        (builder := threading.Thread(target=build)).start()
        try:
            yield url, driver.chain.head
        finally:
            done.set()
            builder.join()
