"""Finds the chores that are due, and sees how those that we sent have ended."""

from collections import Counter
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import NamedTuple

from worker.chain.pallets import Adapter
from worker.chain.pallets.old_eras import prunable_eras, prune_call
from worker.chain.substrate.client import Block
from worker.chain.substrate.costs import call_info
from worker.chain.substrate.dry_run import dry_run
from worker.chain.substrate.records import Account
from worker.chain.substrate.rpc import RefusalError
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.scale import CodecError
from worker.daemon.policy.actions import Chore, ChoreKind
from worker.daemon.policy.view import View
from worker.outcomes import Phase

RECHECK_BLOCKS = 10
"""How often to look whether a reward pot has been filled, or an era has grown old."""


def chore_call(chore: Chore, runtime: Runtime, adapter: Adapter) -> bytes:
    """The call that does a chore."""
    match chore.kind:
        case ChoreKind.RECLAIM:
            return adapter.reclaim_call(runtime, chore.number)
        case ChoreKind.COLLECT:
            return adapter.collect_call(runtime, chore.number)
        case ChoreKind.PRUNE:
            return prune_call(runtime, chore.number)


class _Sent(NamedTuple):
    chore: Chore
    account: Account


class ChoreWatch:
    """Finds the chores that are due, and follows those that were sent.

    `on_ended(kind, succeeded)` is told of each chore that has reached a block.
    """

    def __init__(self, prune_eras: bool, on_ended: Callable[[ChoreKind, bool], None]) -> None:
        self.old_eras: int | None = None
        """How many eras wait to be pruned, if we have looked."""
        self._prune_eras = prune_eras
        self._on_ended = on_ended
        self._leftovers: tuple[Hashable, list[int]] = None, []
        self._found: tuple[Hashable, list[Chore]] = None, []
        self._failures = Counter[tuple[int, ChoreKind, int]]()
        self._sent: _Sent | None = None

    async def due(self, head: Block, adapter: Adapter, who: bytes, view: View) -> tuple[Chore, ...]:
        """The chores that could be done now, the most important first."""
        account, round = view.account, view.stage.round
        assert account is not None
        held = account.held - (view.own.deposit if view.own else 0)
        if self._leftovers[0] != (round, held):
            self._leftovers = (round, held), await adapter.leftovers(head, round, who) if held else []
        listed = [Chore(ChoreKind.RECLAIM, old) for old in self._leftovers[1]]
        listed += [Chore(ChoreKind.COLLECT, old) for old in view.unpaid]
        self._review(listed, account, round)
        looks_for_eras = self._prune_eras and view.stage.phase is Phase.OFF
        identity = tuple(listed), looks_for_eras, account.nonce, head.number // RECHECK_BLOCKS
        if self._found[0] != identity:
            if looks_for_eras:
                self.old_eras = len(eras := await prunable_eras(head))
                listed += [Chore(ChoreKind.PRUNE, era) for era in eras[:1]]
            tried = [await _tried(chore, head, adapter, who) for chore in listed]
            self._found = identity, [chore for chore in tried if chore]
        return tuple(c._replace(failures=self._failures[round, c.kind, c.number]) for c in self._found[1])

    def note_sent(self, chore: Chore, account: Account) -> None:
        self._sent = _Sent(chore, account)

    def _review(self, listed: list[Chore], account: Account, round: int) -> None:
        """A chore has failed if its nonce is spent and it is still listed, or if it should have been free."""
        if self._sent is None or account.nonce <= self._sent.account.nonce:
            return
        (kind, number, *_), before = self._sent
        failed = account.free < before.free if kind is ChoreKind.PRUNE else Chore(kind, number) in listed
        self._failures = Counter({key: count for key, count in self._failures.items() if key[0] == round})
        self._failures[round, kind, number] += failed
        self._sent = None
        self._on_ended(kind, not failed)


async def _tried(chore: Chore, head: Block, adapter: Adapter, who: bytes) -> Chore | None:
    """The chore with its fee, or None if a dry run shows that it would fail."""
    call = chore_call(chore, head.runtime, adapter)
    with suppress(RefusalError, CodecError):
        chore = chore._replace(fee=(await call_info(head, call)).fee)
        if effects := await dry_run(head, who, [call]):
            return None if effects.error else chore._replace(is_free=effects.is_free)
    return chore
