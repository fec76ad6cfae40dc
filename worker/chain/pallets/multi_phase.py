"""The single-page election of most other Substrate chains."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from typing import Self

from worker.chain.encoding import Layout, PagedSnapshot, decode_score, encode_page, read_supports, take_page
from worker.chain.feasibility import Requirements
from worker.chain.findings import Finding, examine_ratios, examine_supports
from worker.chain.pallets.interface import Adapter
from worker.chain.pallets.obstacles import moved_or_filtered, switched_off
from worker.chain.pallets.values import account_size_in, layout_of, optional_score, score_from
from worker.chain.rounds import (
    EmergencyCall,
    Entry,
    Milestone,
    Payload,
    ScoresToBeat,
    SnapshotBounds,
    Stage,
    StoredSnapshot,
    Terms,
)
from worker.chain.substrate.bisection import last_where
from worker.chain.substrate.client import Block, optional_bytes
from worker.chain.substrate.costs import call_info
from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.rpc import NodeError, RefusalError
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.scale import Reader, compact, u32
from worker.model import Score
from worker.outcomes import Phase

EMERGENCY_CALL = "set_emergency_election_result"
SCORE_BYTES = 48
WRAPPING_BYTES = 1024
"""Room in a block for the call and the signature around a solution."""


class MultiPhase(Adapter):
    """The adapter of the multi-phase pallet, in its versions since 2021."""

    name = "multi-phase"
    generation = 1
    paged = False

    @classmethod
    def find(cls, runtime: Runtime) -> Self | None:
        names = runtime.pallets_with("CurrentPhase", "Snapshot", "SignedSubmissionIndices")
        return cls(names[0]) if names else None

    def __init__(self, pallet: str) -> None:
        self.pallet = self.signed_pallet = pallet
        self._opened: tuple[int, int] | None = None
        self._queued: tuple[int, Score] | None = None
        self._entries: dict[tuple[int, ...], Entry] = {}

    async def stage(self, block: Block) -> Stage:
        round, phase = await self._round_and_phase(block)
        return Stage(round, phase, await self._blocks_left(block, round) if phase is Phase.SIGNED else 0)

    async def milestone(self, block: Block) -> Milestone:
        """The round, and whether its signed phase is over: solutions are judged as that closes."""
        round, phase = await self._round_and_phase(block)
        return Milestone(round, () if phase in (Phase.OFF, Phase.SIGNED) else (1,))

    async def _round_and_phase(self, block: Block) -> tuple[int, Phase]:
        return await block.get(self.pallet, "Round"), Phase(
            (await block.get(self.pallet, "CurrentPhase")).name.lower()
        )

    async def _blocks_left(self, block: Block, round: int) -> int | None:
        """The blocks left to submit in, estimated from where the phase began: no countdown is stored."""
        length: int | None = block.runtime.constant(self.pallet, "SignedPhase")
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
        """The two scores. The queued solution runs to megabytes, so it is read only once a round."""
        if self._queued is None or self._queued[0] != round:
            data = await block.raw(self.pallet, "QueuedSolution")
            self._queued = (round, decode_score(data[-SCORE_BYTES - 1 : -1])) if data else None
        minimum = optional_score(await block.get(self.pallet, "MinimumUntrustedScore"))
        return ScoresToBeat(minimum, self._queued[1] if self._queued else None)

    async def queue(self, block: Block, round: int) -> list[Entry]:
        if await block.get(self.pallet, "Round") != round:
            return []
        entries = {}
        # Until late 2022 this was a map of scores, and no block number stood before the index.
        for claim, *place in await block.get(self.pallet, "SignedSubmissionIndices") or ():
            score = score_from(claim)
            slot = round, *score, *place
            if slot in self._entries:
                entries[slot] = self._entries[slot]
            else:
                account, deposit, _ = await self._submission(block, place[-1])
                entries[slot] = Entry(account, score, deposit, stored=(0,), revision=slot)
        self._entries = entries
        return list(entries.values())

    async def pages(self, block: Block, round: int, entry: Entry) -> dict[int, bytes]:
        """The one page, or none if it names another round: old runtimes take that, and slash it later."""
        index = next(slot[-1] for slot, listed in self._entries.items() if listed == entry)
        _, _, reader = await self._submission(block, index)
        page = await asyncio.to_thread(take_page, reader, self._layout(block.runtime))
        reader.take(SCORE_BYTES)
        return {0: page} if reader.uint(4) == round else {}

    async def _submission(self, block: Block, index: int) -> tuple[bytes, int, Reader]:
        """The owner, the deposit, and a reader at the start of the solution."""
        types = block.runtime.types
        deposit = types[block.runtime.item(self.pallet, "SignedSubmissionsMap").value].fields[1].type
        reader = Reader(
            await block.raw(self.pallet, "SignedSubmissionsMap", index) or b"", "signed submission"
        )
        return reader.take(self._account_size(block.runtime)), types.read(deposit, reader), reader

    async def fingerprint(self, block: Block, round: int) -> str | None:
        keys = [
            block.runtime.key(self.pallet, item) for item in ("SnapshotMetadata", "DesiredTargets", "Round")
        ]
        size, seats, stored_round = await block.read_many(keys)
        if size is None or seats is None or block.runtime.value(self.pallet, "Round", stored_round) != round:
            return None
        return blake2(u32(round) + size + seats + (await self._snapshot_hash(block) or b"")).hex()

    async def snapshot(self, block: Block, round: int) -> StoredSnapshot | None:
        fingerprint = await self.fingerprint(block, round)
        if fingerprint is None or (data := await block.raw(self.pallet, "Snapshot")) is None:
            return None
        if await self._snapshot_hash(block) not in (None, await asyncio.to_thread(blake2, data)):
            raise NodeError("the snapshot does not match its hash")
        seats = await block.get(self.pallet, "DesiredTargets")
        size = await block.get(self.pallet, "SnapshotMetadata")
        counts, account_size = (size["voters"], size["targets"]), self._account_size(block.runtime)
        return StoredSnapshot(fingerprint, seats, *counts, [data], account_size=account_size)

    async def _snapshot_hash(self, block: Block) -> bytes | None:
        key = block.runtime.key(self.pallet, "Snapshot")
        with suppress(RefusalError):  # Not every node offers it.
            return await block.request("state_getStorageHash", key, parse=optional_bytes)
        return None

    def _account_size(self, runtime: Runtime) -> int:
        _voters, targets = runtime.types[runtime.item(self.pallet, "Snapshot").value].fields
        return account_size_in(runtime, targets.type)

    async def seats(self, block: Block, round: int) -> int | None:
        seats: int | None = await block.get(self.pallet, "DesiredTargets")
        return seats

    def bounds(self, runtime: Runtime) -> SnapshotBounds:
        return SnapshotBounds(
            page_size=runtime.constant(self.pallet, "MaxElectingVoters")
            or runtime.constant(self.pallet, "VoterSnapshotPerBlock"),  # Its name until 2022.
            candidates=runtime.constant(self.pallet, "MaxElectableTargets"),
            votes=self._layout(runtime).votes,
        )

    async def terms(self, block: Block, seats: int) -> Terms:
        runtime = block.runtime
        backers = runtime.constant(self.pallet, "MaxBackersPerWinner")
        requirements = Requirements(seats, backers=backers, counts_unbacked=True)
        max_voters = await self._most_voters(block, seats)
        return Terms(requirements, self._layout(runtime), self._most_bytes(runtime), max_voters)

    def _layout(self, runtime: Runtime) -> Layout:
        raw_solution = runtime.arguments(self.pallet, "submit")[0]
        return layout_of(runtime, runtime.types[raw_solution.type].fields[0].type)

    def _most_bytes(self, runtime: Runtime) -> int | None:
        limits = [runtime.constant(self.pallet, "MinerMaxLength")]
        if block_length := runtime.constant("System", "BlockLength"):
            limits.append(block_length.get("max", block_length)["normal"] - WRAPPING_BYTES)
        return min(filter(None, limits), default=None)

    async def _most_voters(self, block: Block, seats: int) -> int | None:
        """The most voters whose solution is below both parts of the weight limit. None if all of them are.

        Only counts matter to the weight, and the runtime reveals it as that of `submit_unsigned`.
        """
        runtime, pallet = block.runtime, self.pallet
        limit, size = runtime.constant(pallet, "SignedMaxWeight"), await block.get(pallet, "SnapshotMetadata")
        if not (limit and size and seats):
            return None
        limit = limit if isinstance(limit, dict) else {"ref_time": limit}  # Weight once had one part.
        witness, layout = compact(size["voters"]) + compact(size["targets"]), self._layout(runtime)

        async def is_light(voters: int) -> bool:
            rows = ((voter, ((voter % seats, layout.accuracy),)) for voter in range(voters))
            solution = await asyncio.to_thread(encode_page, rows, layout) + bytes(SCORE_BYTES) + u32(0)
            info = await call_info(block, runtime.call(pallet, "submit_unsigned", solution, witness))
            return all(getattr(info, part) < most for part, most in limit.items())

        return None if await is_light(size["voters"]) else await last_where(is_light, 0, size["voters"])

    def opening_call(self, runtime: Runtime, round: int, payload: Payload) -> bytes:
        """The call `submit`. Until 2022 it also took a bound on the length of the queue."""
        takes_bound = len(runtime.arguments(self.pallet, "submit")) > 1
        bound = [self.capacity(runtime) or 0] if takes_bound else []
        return runtime.call(self.pallet, "submit", _raw_solution(payload, round), *bound)

    async def signed_obstacle(self, block: Block) -> str | None:
        runtime = block.runtime
        nothing = Payload(Score(0, 0, 0), bytes(SCORE_BYTES), {0: self._layout(runtime).empty_page})
        call, size = self.opening_call(runtime, 0, nothing), self._account_size(runtime)
        return await moved_or_filtered(block, call, size) or switched_off(runtime, self.pallet)

    def emergency_call(self, runtime: Runtime) -> EmergencyCall | None:
        pallet = self.pallet
        call = EmergencyCall(pallet, EMERGENCY_CALL, runtime.constant(pallet, "MaxWinners"))
        return call if runtime.has(pallet, EMERGENCY_CALL) else None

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
        reader = Reader(await block.raw(self.pallet, "QueuedSolution") or b"", "queued solution")
        supports = read_supports(reader, self._account_size(block.runtime))
        return examine_supports({0: supports}, snapshot, block.ss58_format)

    def capacity(self, runtime: Runtime) -> int | None:
        capacity: int | None = runtime.constant(self.pallet, "SignedMaxSubmissions")
        return capacity

    def published_deposit(self, runtime: Runtime, payload: Payload) -> tuple[int | None, int]:
        per_byte = runtime.constant(self.pallet, "SignedDepositByte") or 0
        return runtime.constant(self.pallet, "SignedDepositBase"), per_byte * len(_raw_solution(payload, 0))


def _raw_solution(payload: Payload, round: int) -> bytes:
    return payload.pages[0] + payload.claim + u32(round)
