"""The single-page election of most other Substrate chains."""

import asyncio
from contextlib import suppress

from worker.chain.encoding import Layout, decode_score, encode_page, read_account, take_page
from worker.chain.feasibility import Requirements
from worker.chain.pallets.interface import Adapter
from worker.chain.pallets.values import layout_of, optional_score
from worker.chain.rounds import Entry, Milestone, Payload, ScoresToBeat, Stage, StoredSnapshot, Terms
from worker.chain.substrate.bisection import last_where
from worker.chain.substrate.client import Block, optional_bytes
from worker.chain.substrate.costs import call_info
from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.rpc import NodeError, RefusalError
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.scale import Reader, compact, u32
from worker.model import Score
from worker.outcomes import Phase

PALLET = "ElectionProviderMultiPhase"
SCORE_BYTES = 48
WRAPPING_BYTES = 1024
"""Room in a block for the call and the signature around a solution."""


class MultiPhase(Adapter):
    name = "multi-phase"
    paged = False
    signed_pallet = PALLET

    def __init__(self) -> None:
        self._opened: tuple[int, int] | None = None
        self._queued: tuple[int, Score] | None = None
        self._entries: dict[tuple[Score, int, int], Entry] = {}

    async def stage(self, block: Block) -> Stage:
        round, phase = await self._round_and_phase(block)
        return Stage(round, phase, await self._blocks_left(block, round) if phase is Phase.SIGNED else 0)

    async def milestone(self, block: Block) -> Milestone:
        """Signed solutions are judged in the block that closes the signed phase."""
        round, phase = await self._round_and_phase(block)
        return Milestone(round, () if phase in (Phase.OFF, Phase.SIGNED) else (1,))

    async def _round_and_phase(self, block: Block) -> tuple[int, Phase]:
        return await block.get(PALLET, "Round"), Phase((await block.get(PALLET, "CurrentPhase")).name.lower())

    async def _blocks_left(self, block: Block, round: int) -> int | None:
        """An estimate from where the phase began: this pallet stores no countdown."""
        length: int | None = block.runtime.constant(PALLET, "SignedPhase")
        if length is None:
            return None

        async def is_before(number: int) -> bool:
            return await self._round_and_phase(await block.chain.at(number)) != (round, Phase.SIGNED)

        if self._opened is None or self._opened[0] != round:
            try:
                self._opened = (
                    round,
                    1 + await last_where(is_before, max(-1, block.number - length - 1), block.number),
                )
            except RefusalError:  # The node has pruned that state.
                return None
        left = self._opened[1] + length - 1 - block.number
        return min(left, length) if left >= 0 else None

    async def scores_to_beat(self, block: Block, round: int) -> ScoresToBeat:
        """The queued solution runs to megabytes, so it is read only until it has been seen once."""
        if self._queued is None or self._queued[0] != round:
            data = await block.raw(PALLET, "QueuedSolution")
            self._queued = (round, decode_score(data[-SCORE_BYTES - 1 : -1])) if data else None
        minimum = optional_score(await block.get(PALLET, "MinimumUntrustedScore"))
        return ScoresToBeat(minimum, self._queued[1] if self._queued else None)

    async def queue(self, block: Block, round: int) -> list[Entry]:
        if await block.get(PALLET, "Round") != round:
            return []
        entries = {}
        for score, number, index in await block.get(PALLET, "SignedSubmissionIndices") or ():
            slot = Score(*score.values()), number, index
            if slot in self._entries:
                entries[slot] = self._entries[slot]
            else:
                account, deposit, _ = await self._submission(block, index)
                entries[slot] = Entry(account, slot[0], deposit, stored=(0,), revision=slot)
        self._entries = entries
        return list(entries.values())

    async def pages(self, block: Block, round: int, entry: Entry) -> dict[int, bytes]:
        """Old runtimes take a solution for another round and slash it later, so that one counts as empty."""
        index = next(index for (_, _, index), listed in self._entries.items() if listed == entry)
        _, _, reader = await self._submission(block, index)
        page = await asyncio.to_thread(take_page, reader, _layout(block.runtime))
        reader.take(SCORE_BYTES)
        return {0: page} if reader.uint(4) == round else {}

    async def _submission(self, block: Block, index: int) -> tuple[bytes, int, Reader]:
        """The owner, the deposit, and a reader at the start of the solution."""
        types = block.runtime.types
        deposit = types[block.runtime.item(PALLET, "SignedSubmissionsMap").value].fields[1].type
        reader = Reader(await block.raw(PALLET, "SignedSubmissionsMap", index) or b"", "signed submission")
        return read_account(reader), types.read(deposit, reader), reader

    async def fingerprint(self, block: Block, round: int) -> str | None:
        keys = [block.runtime.key(PALLET, item) for item in ("SnapshotMetadata", "DesiredTargets", "Round")]
        size, seats, stored_round = await block.read_many(keys)
        if size is None or seats is None or block.runtime.value(PALLET, "Round", stored_round) != round:
            return None
        return blake2(u32(round) + size + seats + (await _snapshot_hash(block) or b"")).hex()

    async def snapshot(self, block: Block, round: int) -> StoredSnapshot | None:
        fingerprint = await self.fingerprint(block, round)
        if fingerprint is None or (data := await block.raw(PALLET, "Snapshot")) is None:
            return None
        if await _snapshot_hash(block) not in (None, await asyncio.to_thread(blake2, data)):
            raise NodeError("the snapshot does not match its hash")
        seats, size = await block.get(PALLET, "DesiredTargets"), await block.get(PALLET, "SnapshotMetadata")
        return StoredSnapshot(fingerprint, seats, size["voters"], size["targets"], [data])

    async def terms(self, block: Block, seats: int) -> Terms:
        runtime = block.runtime
        backers = runtime.constant(PALLET, "MaxBackersPerWinner")
        requirements = Requirements(seats, backers=backers, counts_unbacked=True)
        max_voters = await _most_voters(block, seats)
        return Terms(requirements, _layout(runtime), _most_bytes(runtime), max_voters)

    def opening_call(self, runtime: Runtime, round: int, payload: Payload) -> bytes:
        return runtime.call(PALLET, "submit", _raw_solution(payload, round))

    def capacity(self, runtime: Runtime) -> int | None:
        capacity: int | None = runtime.constant(PALLET, "SignedMaxSubmissions")
        return capacity

    def published_deposit(self, runtime: Runtime, payload: Payload) -> tuple[int | None, int]:
        per_byte = runtime.constant(PALLET, "SignedDepositByte") or 0
        return runtime.constant(PALLET, "SignedDepositBase"), per_byte * len(_raw_solution(payload, 0))


async def _snapshot_hash(block: Block) -> bytes | None:
    key = block.runtime.key(PALLET, "Snapshot")
    with suppress(RefusalError):  # Not every node offers it.
        return await block.request("state_getStorageHash", key, parse=optional_bytes)
    return None


def _raw_solution(payload: Payload, round: int) -> bytes:
    return payload.pages[0] + payload.claim + u32(round)


def _layout(runtime: Runtime) -> Layout:
    [raw_solution] = runtime.arguments(PALLET, "submit")
    return layout_of(runtime, runtime.types[raw_solution.type].fields[0].type)


def _most_bytes(runtime: Runtime) -> int | None:
    limits = [runtime.constant(PALLET, "MinerMaxLength")]
    if block_length := runtime.constant("System", "BlockLength"):
        limits.append(block_length.get("max", block_length)["normal"] - WRAPPING_BYTES)
    return min(filter(None, limits), default=None)


async def _most_voters(block: Block, seats: int) -> int | None:
    """The most voters whose solution is below both parts of the weight limit. None if all of them are.

    Only counts matter to the weight, and the runtime reveals it as that of `submit_unsigned`.
    """
    runtime = block.runtime
    limit, size = runtime.constant(PALLET, "SignedMaxWeight"), await block.get(PALLET, "SnapshotMetadata")
    if not isinstance(limit, dict) or not seats:
        return None
    witness, layout = compact(size["voters"]) + compact(size["targets"]), _layout(runtime)

    async def is_light(voters: int) -> bool:
        rows = ((voter, ((voter % seats, layout.accuracy),)) for voter in range(voters))
        solution = await asyncio.to_thread(encode_page, rows, layout) + bytes(SCORE_BYTES) + u32(0)
        info = await call_info(block, runtime.call(PALLET, "submit_unsigned", solution, witness))
        return bool(info.ref_time < limit["ref_time"] and info.proof_size < limit["proof_size"])

    return None if await is_light(size["voters"]) else await last_where(is_light, 0, size["voters"])
