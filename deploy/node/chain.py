"""A client of a node that builds blocks by its own clock."""

import time

from deploy.launcher.chain import Event, RemoteChain
from deploy.launcher.storage import MULTI_BLOCK

POLL_SECONDS = 0.25


class Chain(RemoteChain):
    """`events` holds the events of every block after `seen` was first set, up to block `seen`."""

    def __init__(self, address: str) -> None:
        super().__init__(address)
        self.seen = self.height

    def next_block(self) -> list[Event]:
        """The events of the first block that has not been seen, once there is one."""
        while self.height <= self.seen:
            time.sleep(POLL_SECONDS)
        self.seen += 1
        return self.collect_events(self.seen)

    @property
    def signed_blocks_left(self) -> int:
        """How many more blocks take submissions."""
        match self.query(MULTI_BLOCK, "CurrentPhase"):
            case {"Signed": int(left)}:
                return left
        return 0
