"""The paged election of Polkadot and Kusama Asset Hub."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from worker.chain.encoding import Layout, PagedSnapshot, decode_supports
from worker.chain.feasibility import Requirements
from worker.chain.findings import Finding, examine_ratios, examine_supports
from worker.chain.pallets.interface import Adapter
from worker.chain.pallets.obstacles import moved_or_filtered, switched_off
from worker.chain.pallets.values import account_size_in, layout_of, optional_score, score_from
from worker.chain.rounds import (
    Entry,
    Milestone,
    Payload,
    ScoresToBeat,
    SnapshotBounds,
    Stage,
    StoredSnapshot,
    Terms,
)
from worker.chain.substrate.client import Block
from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.records import Event
from worker.chain.substrate.rpc import NodeError
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.scale import Reader, u32
from worker.chain.substrate.types import Choice
from worker.outcomes import Phase

_NONE, _SOME, _EMPTY = b"\0", b"\1", b"\0"
_DEPOSIT_FOR = "deposit_for(T::AccountId,u32) -> BalanceOf<T>"


class MultiBlock(Adapter):
    """The adapter of the four pallets that share the multi-block election."""

    name = "multi-block"
    generation = 2
    paged = True
    pallet: ClassVar[str] = "MultiBlockElection"
    verifier_pallet: ClassVar[str] = "MultiBlockElectionVerifier"
    signed_pallet = "MultiBlockElectionSigned"

    def __init__(self) -> None:
        self._parts: dict[bytes, bytes] = {}

    async def stage(self, block: Block) -> Stage:
        round = await block.get(self.pallet, "Round")
        name, countdown = await block.get(self.pallet, "CurrentPhase")
        phase = Phase.VALIDATION if name == "SignedValidation" else Phase(name.lower())
        if phase is Phase.SNAPSHOT:
            return Stage(round, phase, opens_in=countdown + 1)
        return Stage(round, phase, countdown if phase is Phase.SIGNED else 0)

    async def milestone(self, block: Block) -> Milestone:
        round = await block.get(self.pallet, "Round")
        queued = optional_score(await block.get(self.verifier_pallet, "QueuedSolutionScore", round))
        return Milestone(round, queued.rank if queued else ())

    async def scores_to_beat(self, block: Block, round: int) -> ScoresToBeat:
        minimum = await block.get(self.verifier_pallet, "MinimumScore")
        queued = await block.get(self.verifier_pallet, "QueuedSolutionScore", round)
        return ScoresToBeat(optional_score(minimum), optional_score(queued))

    async def queue(self, block: Block, round: int) -> list[Entry]:
        runtime, item = block.runtime, (self.signed_pallet, "SubmissionMetadataStorage")
        accounts = [who for who, _ in await block.get(self.signed_pallet, "SortedScores", round) or ()]
        records = await block.read_many([runtime.key(*item, round, who) for who in accounts])
        return [
            _entry(who, runtime.value(*item, record))
            for who, record in zip(accounts, records, strict=True)
            if record is not None
        ]

    async def pages(self, block: Block, round: int, entry: Entry) -> dict[int, bytes]:
        item = self.signed_pallet, "SubmissionStorage", round, entry.account
        keys = {page: block.runtime.key(*item, page) for page in entry.stored}
        values = await block.fetch([*keys.values()])
        return {page: data for page, key in keys.items() if (data := values[key])}

    async def fingerprint(self, block: Block, round: int) -> str | None:
        return _fingerprint(*await self._outline(block, round))

    async def snapshot(self, block: Block, round: int) -> StoredSnapshot | None:
        return await self.snapshot_so_far(block, round) if await self.fingerprint(block, round) else None

    async def snapshot_so_far(self, block: Block, round: int) -> StoredSnapshot | None:
        """The parts that have been taken. Each is fetched once, when it appears."""
        seats, hashes = await self._outline(block, round)
        self._parts = {hash: data for hash, data in self._parts.items() if hash in hashes}
        for (item, page), hash in zip(self._places(block.runtime), hashes, strict=True):
            if hash is not None and hash not in self._parts:
                data = await block.raw(self.pallet, item, round, page)
                if data is None or blake2(data) != hash:
                    raise NodeError(f"page {page} of {item} does not match its hash on chain")
                self._parts[hash] = data
        if seats is None or hashes[0] is None:
            return None
        targets, *pages = (_EMPTY if hash is None else self._parts[hash] for hash in hashes)
        voters, fingerprint = sum(Reader(page).count() for page in pages), _fingerprint(seats, hashes)
        candidates, size = Reader(targets).count(), self._account_size(block.runtime)
        return StoredSnapshot(fingerprint or "", seats, voters, candidates, pages, targets, size)

    def _account_size(self, runtime: Runtime) -> int:
        return account_size_in(runtime, runtime.item(self.pallet, "PagedTargetSnapshot").value)

    def _places(self, runtime: Runtime) -> list[tuple[str, int]]:
        """The item and page of each part of a snapshot. The targets are stored under the last page."""
        pages = runtime.constant(self.pallet, "Pages")
        return [("PagedTargetSnapshot", pages - 1), *(("PagedVoterSnapshot", page) for page in range(pages))]

    async def _outline(self, block: Block, round: int) -> tuple[int | None, list[bytes | None]]:
        places = self._places(block.runtime)
        keys = [block.runtime.key(self.pallet, item + "Hash", round, page) for item, page in places]
        return await self.seats(block, round), await block.read_many(keys)

    async def seats(self, block: Block, round: int) -> int | None:
        seats: int | None = await block.get(self.pallet, "DesiredTargets", round)
        return seats

    def bounds(self, runtime: Runtime) -> SnapshotBounds:
        return SnapshotBounds(
            pages=runtime.constant(self.pallet, "Pages"),
            page_size=runtime.constant(self.pallet, "VoterSnapshotPerBlock"),
            candidates=runtime.constant(self.pallet, "TargetSnapshotPerBlock"),
            votes=self._most_votes(runtime),
            caps_seats=False,
        )

    def _most_votes(self, runtime: Runtime) -> int | None:
        return self._layout(runtime).votes

    def _layout(self, runtime: Runtime) -> Layout:
        return layout_of(runtime, runtime.item(self.signed_pallet, "SubmissionStorage").value)

    async def terms(self, block: Block, seats: int) -> Terms:
        runtime = block.runtime
        requirements = Requirements(
            winners=seats,
            backers=runtime.constant(self.verifier_pallet, "MaxBackersPerWinnerFinal"),
            backers_per_page=runtime.constant(self.verifier_pallet, "MaxBackersPerWinner"),
            winners_per_page=runtime.constant(self.verifier_pallet, "MaxWinnersPerPage"),
        )
        return Terms(requirements, self._layout(runtime))

    async def examine(
        self,
        block: Block,
        round: int,
        entry: Entry,
        pages: Mapping[int, bytes],
        snapshot: PagedSnapshot,
        requirements: Requirements,
    ) -> Finding:
        return examine_ratios(entry.score, pages, snapshot, self._layout(block.runtime), requirements)

    async def examine_queued(self, block: Block, round: int, snapshot: PagedSnapshot) -> Finding:
        variant = (await block.get(self.verifier_pallet, "QueuedValidVariant", round)).name
        supports = {}
        for page in range(len(snapshot.page_starts)):
            if data := await block.raw(self.verifier_pallet, f"QueuedSolution{variant}", round, page):
                supports[page] = decode_supports(data, self._account_size(block.runtime))
        return examine_supports(supports, snapshot, block.ss58_format)

    def opening_call(self, runtime: Runtime, round: int, payload: Payload) -> bytes:
        return runtime.call(self.signed_pallet, "register", payload.claim)

    def page_call(self, runtime: Runtime, page: int, data: bytes | None) -> bytes:
        return runtime.call(self.signed_pallet, "submit_page", page, _NONE if data is None else _SOME + data)

    async def signed_obstacle(self, block: Block) -> str | None:
        """Why no solution is taken. An open phase overrules the constant, which governance can change."""
        runtime, is_open = block.runtime, (await self.stage(block)).is_open
        if not is_open and (obstacle := switched_off(runtime, self.pallet)):
            return obstacle
        if not runtime.has(self.signed_pallet, "bail"):  # A filter stops all of a pallet's calls or none.
            return None
        return await moved_or_filtered(
            block, runtime.call(self.signed_pallet, "bail"), self._account_size(runtime)
        )

    async def deposit_for(self, block: Block, account: bytes, pages: int) -> int | None:
        amount = await block.view(self.signed_pallet, _DEPOSIT_FOR, account + u32(pages))
        return None if amount is None else int.from_bytes(amount, "little")

    async def unpaid_rewards(self, block: Block, account: bytes) -> dict[int, int]:
        item = self.signed_pallet, "UnpaidRewards"
        unpaid = await block.get(*item) if block.runtime.has(*item) else None
        return {each["round"]: each["amount"] for each in unpaid or () if each["who"] == account}

    def collect_call(self, runtime: Runtime, round: int) -> bytes:
        return runtime.call(self.signed_pallet, "claim_unpaid_reward", round)

    async def leftovers(self, block: Block, round: int, account: bytes) -> list[int]:
        """The rounds to reclaim, from the chain's keys alone: no lost journal can hide a deposit."""
        item = self.signed_pallet, "SubmissionMetadataStorage"
        round_end = len(block.runtime.key(*item, round))
        rounds = (
            int.from_bytes(key[:round_end][-len(u32(round)) :], "little")
            for key in await block.keys(*item)
            if key.endswith(account)
        )
        return sorted(old for old in rounds if old < round)

    def reclaim_call(self, runtime: Runtime, round: int) -> bytes:
        witness = runtime.constant(self.pallet, "Pages")
        return runtime.call(self.signed_pallet, "clear_old_round_data", round, witness)

    def objection(self, events: Sequence[Event]) -> str:
        for event in events:
            if (event.pallet, event.name) == (self.verifier_pallet, "VerificationFailed"):
                return ": ".join(map(_words, event.values[1:]))
        return ""


def _entry(account: bytes, record: dict[str, Any]) -> Entry:
    """An entry of the queue. Its recorded fee grows with every write, and so shows a replaced page."""
    stored = tuple(page for page, is_stored in enumerate(record["pages"]) if is_stored)
    score = score_from(record["claimed_score"])
    return Entry(account, score, record["deposit"], stored, revision=(record["fee"], stored))


def _fingerprint(seats: int | None, hashes: Sequence[bytes | None]) -> str | None:
    if seats is None or None in hashes:
        return None
    return blake2(u32(seats) + b"".join(filter(None, hashes))).hex()


def _words(value: Any) -> str:
    if isinstance(value, Choice):
        return f"{value.name} {_words(value.value)}" if value.value != () else value.name
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
