"""The paged election of Polkadot and Kusama Asset Hub."""

from collections.abc import Sequence
from typing import Any, ClassVar

from worker.chain.feasibility import Requirements
from worker.chain.pallets.interface import Adapter
from worker.chain.pallets.values import layout_of, optional_score
from worker.chain.rounds import Entry, Milestone, Payload, ScoresToBeat, Stage, StoredSnapshot, Terms
from worker.chain.substrate.client import Block
from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.records import Event
from worker.chain.substrate.rpc import NodeError
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.scale import Reader, u32
from worker.chain.substrate.types import Choice
from worker.model import Score
from worker.outcomes import Phase

_NONE, _SOME, _EMPTY = b"\0", b"\1", b"\0"
_DEPOSIT_FOR = "deposit_for(T::AccountId,u32) -> BalanceOf<T>"


class MultiBlock(Adapter):
    name = "multi-block"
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
        """Each part is fetched once, when it appears."""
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
        return StoredSnapshot(fingerprint or "", seats, voters, Reader(targets).count(), pages, targets)

    def _places(self, runtime: Runtime) -> list[tuple[str, int]]:
        """The item and page of each part of a snapshot. The targets are stored under the last page."""
        pages = runtime.constant(self.pallet, "Pages")
        return [("PagedTargetSnapshot", pages - 1), *(("PagedVoterSnapshot", page) for page in range(pages))]

    async def _outline(self, block: Block, round: int) -> tuple[int | None, list[bytes | None]]:
        places = self._places(block.runtime)
        keys = [block.runtime.key(self.pallet, item + "Hash", round, page) for item, page in places]
        return await block.get(self.pallet, "DesiredTargets", round), await block.read_many(keys)

    async def terms(self, block: Block, seats: int) -> Terms:
        runtime = block.runtime
        requirements = Requirements(
            winners=seats,
            backers=runtime.constant(self.verifier_pallet, "MaxBackersPerWinnerFinal"),
            backers_per_page=runtime.constant(self.verifier_pallet, "MaxBackersPerWinner"),
            winners_per_page=runtime.constant(self.verifier_pallet, "MaxWinnersPerPage"),
        )
        return Terms(
            requirements, layout_of(runtime, runtime.item(self.signed_pallet, "SubmissionStorage").value)
        )

    def opening_call(self, runtime: Runtime, round: int, payload: Payload) -> bytes:
        return runtime.call(self.signed_pallet, "register", payload.claim)

    def page_call(self, runtime: Runtime, page: int, data: bytes | None) -> bytes:
        return runtime.call(self.signed_pallet, "submit_page", page, _NONE if data is None else _SOME + data)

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
        """Found from the chain's keys alone, so that neither age nor a lost journal hides a deposit."""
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
    """On most runtimes the recorded fee grows with every write, and so shows a page that was replaced."""
    stored = tuple(page for page, is_stored in enumerate(record["pages"]) if is_stored)
    score = Score(*record["claimed_score"].values())
    return Entry(account, score, record["deposit"], stored, revision=(record["fee"], stored))


def _fingerprint(seats: int | None, hashes: Sequence[bytes | None]) -> str | None:
    if seats is None or None in hashes:
        return None
    return blake2(u32(seats) + b"".join(filter(None, hashes))).hex()


def _words(value: Any) -> str:
    if isinstance(value, Choice):
        return f"{value.name} {_words(value.value)}" if value.value != () else value.name
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
