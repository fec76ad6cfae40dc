"""Reads the chain's part of a view, and reports what it sees."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from worker.chain.pallets import Adapter
from worker.chain.rounds import Entry, ScoresToBeat
from worker.chain.substrate.client import Block
from worker.daemon.observing.pace import Pace
from worker.daemon.policy.decision import MAX_PAID_FAILURES
from worker.daemon.policy.view import Rival, View
from worker.daemon.submission.ledger import Ledger
from worker.formats import ss58_encode
from worker.outcomes import Phase
from worker.telemetry.hub import Telemetry

ACTIVE_BLOCKS = 3


class Observer:
    def __init__(self, account: bytes | None, ledger: Ledger, pace: Pace, telemetry: Telemetry) -> None:
        self._account = account
        self._ledger = ledger
        self._pace = pace
        self._telemetry = telemetry
        self._stored: tuple[Hashable, dict[int, bytes]] = None, {}
        self._leftovers: tuple[Hashable, list[int]] = None, []
        self._growth: dict[bytes, tuple[int, int]] | None = None
        self._reclaims: defaultdict[tuple[int, int], set[int]] = defaultdict(set)

    async def view(self, head: Block, adapter: Adapter) -> View:
        account = self._account
        stage = await adapter.stage(head)
        self._pace.observe(head.number, stage)
        self._telemetry.block(head.number, stage.round, stage.phase)
        bar = ScoresToBeat() if stage.phase == "off" else await adapter.scores_to_beat(head, stage.round)
        queue = await adapter.queue(head, stage.round) if stage.phase == Phase.SIGNED else []
        rivals = self._rivals([entry for entry in queue if entry.account != account], head.number)
        best = rivals[-1].entry.score if rivals else None
        self._telemetry.scores(minimum=bar.minimum, rival=best, queued=bar.queued)
        view = View(
            head.number,
            stage,
            paged=adapter.paged,
            checks_at_once=adapter.checks_at_once,
            capacity=adapter.capacity(head.runtime),
            bar=bar,
            rivals=rivals,
            closing_block=self._pace.closing_block,
            own=next((entry for entry in queue if entry.account == account), None),
            attempts=self._ledger.of_round(stage.round),
        )
        return view if account is None else await self._with_account(view, head, adapter, account)

    def _rivals(self, entries: list[Entry], block: int) -> tuple[Rival, ...]:
        """Note when each last grew. Those that are there at our first look may be of any age."""
        unknown = -1, -ACTIVE_BLOCKS - 1
        growth = {}
        for entry in entries:
            pages, since = (self._growth or {}).get(entry.account, unknown)
            has_grown = len(entry.stored) > pages and self._growth is not None
            growth[entry.account] = max(pages, len(entry.stored)), block if has_grown else since
        self._growth = growth
        return tuple(Rival(e, is_active=block - growth[e.account][1] <= ACTIVE_BLOCKS) for e in entries)

    async def _with_account(self, view: View, head: Block, adapter: Adapter, account: bytes) -> View:
        funds = await head.account(account)
        self._telemetry.funds(free=funds.free, held=funds.held)
        missing = (
            await self._missing(head, adapter, view, view.own, funds.nonce) if view.own and view.paged else ()
        )
        held_otherwise = funds.held - (view.own.deposit if view.own else 0)
        leftovers = await self._owed(head, adapter, view.stage.round, account, held_otherwise)
        pooled = 0
        if view.stage.phase == Phase.SIGNED or leftovers:
            pooled = max(0, await head.chain.next_nonce(ss58_encode(account, head.ss58_format)) - funds.nonce)
        return replace(view, account=funds, pooled=pooled, missing=missing, leftovers=leftovers)

    async def _missing(
        self, head: Block, adapter: Adapter, view: View, own: Entry, nonce: int
    ) -> tuple[int, ...]:
        """Compare bytes, not flags: a page from an abandoned attempt may have landed under our score."""
        if view.attempt is None:
            return ()
        if self._stored[0] != (identity := (view.stage.round, own, nonce)):
            self._stored = identity, await adapter.pages(head, view.stage.round, own)
        pages = view.attempt.payload.pages
        return tuple(page for page in sorted(pages) if self._stored[1].get(page) != pages[page])

    async def _owed(
        self, head: Block, adapter: Adapter, round: int, account: bytes, held: int
    ) -> tuple[int, ...]:
        if self._leftovers[0] != (round, held):
            self._leftovers = (round, held), await adapter.leftovers(head, round, account) if held else []
        return tuple(
            old
            for old in self._leftovers[1]
            if len(self._reclaims.get((round, old), ())) <= MAX_PAID_FAILURES
        )

    def note_reclaim(self, round: int, old_round: int, nonce: int) -> None:
        """A reclaim that keeps using up nonces is failing, and is left until the next round."""
        for stale in [key for key in self._reclaims if key[0] != round]:
            del self._reclaims[stale]
        self._reclaims[round, old_round].add(nonce)
