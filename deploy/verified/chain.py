"""A running chain of the runtime in pallet/runtime, and a client that submits to it as it is told."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from deploy.launcher.chain import Event
from deploy.node.chain import Chain
from deploy.node.process import Node, find_program
from deploy.verified.genesis import build_runtime, save_spec
from worker.chain.pallets.verified import Verified
from worker.chain.rounds import Payload
from worker.chain.substrate.scale import vector
from worker.errors import WorkerError

BATCH_BYTES = 3_000_000
PATIENCE_BLOCKS = 100


class VerifiedChain(Chain):
    """A client that waits for what the election does, for at most `PATIENCE_BLOCKS` each time."""

    def __init__(self, node: Node) -> None:
        super().__init__(node.address)
        self.node = node

    def follow(self, is_last: Callable[[Event], bool]) -> list[Event]:
        """Read blocks up to the next one with such an event, and return their events."""
        events: list[Event] = []
        last = self.height + PATIENCE_BLOCKS
        while not any(map(is_last, events)):
            if self.seen >= last:
                raise WorkerError(f"what was awaited did not happen by block {last}")
            events += self.next_block()
        return events

    def follow_to_phase(self, name: str) -> list[Event]:
        return self.follow(lambda event: enters(event, name))

    def follow_to_verdict(self) -> list[Event]:
        return self.follow(lambda event: event.is_of_election and event.name in {"Rewarded", "Slashed"})

    def play(self, secret_uri: str, payload: Payload) -> list[Event]:
        """Send a claim and its pages unchecked, and return the events up to its verdict."""
        adapter, runtime = Verified(), self.runtime
        batches = [[adapter.opening_call(runtime, 0, payload)]]
        for page, data in payload.pages.items():
            if sum(map(len, batches[-1])) + len(data) > BATCH_BYTES:
                batches.append([])
            batches[-1].append(adapter.page_call(runtime, page, data))
        events = []
        for batch in batches:
            self.submit(secret_uri, [runtime.call("Utility", "batch_all", vector(batch))])
            events += self.follow(lambda event: event.name in {"ExtrinsicSuccess", "ExtrinsicFailed"})
            if failed := [event.fields for event in events if event.name == "ExtrinsicFailed"]:
                raise WorkerError(f"the chain refused the submission: {failed[0]}")
        return events + self.follow_to_verdict()


def enters(event: Event, phase: str) -> bool:
    return event.name == "PhaseTransitioned" and phase in _names(event.fields["to"])


def _names(variant: str | Mapping[str, object]) -> list[str]:
    """The library gives a variant without data as its name, and any other as a dictionary."""
    return [variant] if isinstance(variant, str) else list(variant)


@contextmanager
def running(
    storage: Mapping[bytes, bytes],
    funds: Mapping[bytes, int] | None = None,
    port: int = 0,
    block_time: float = 2,
) -> Iterator[VerifiedChain]:
    """A fresh chain with this storage, whose events are read from its first block."""
    find_program()
    runtime = build_runtime()
    with TemporaryDirectory() as folder:
        node = Node(Path(folder), port, block_time)
        save_spec(node.spec, runtime, storage, funds)
        with node, closing(VerifiedChain(node)) as chain:
            chain.seen = 0
            yield chain
