"""Steering the two election pallets by writing their storage. What they then do is the runtime's own."""

from abc import ABC, abstractmethod

from deploy.chopsticks.chain import Chain
from deploy.launcher.chain import Event
from deploy.launcher.storage import MULTI_BLOCK, SIGNED, VERIFIER, check_limit, paged_snapshot
from worker.chain import encoding
from worker.chain.substrate import scale
from worker.errors import InputError
from worker.model import Election, Score

OFF = b"\x00"


class Pallet(ABC):
    """Each method that moves the election on builds the blocks that this takes."""

    name: str
    minimum_score_item: tuple[str, str]

    def __init__(self, chain: Chain) -> None:
        self.chain = chain

    @property
    def round(self) -> int:
        return int(self.chain.query(self.name, "Round"))

    @property
    def phase(self) -> str:
        """The pallet's word for it, such as "Signed"."""
        phase = self.chain.query(self.name, "CurrentPhase")
        return phase if isinstance(phase, str) else str(next(iter(phase)))

    @property
    @abstractmethod
    def queued_score(self) -> Score | None:
        """The score of the solution that the chain has accepted in this round."""

    @abstractmethod
    def open(self, election: Election, seats: int, blocks: int | None = None) -> None:
        """Store a snapshot and open the signed phase, for `blocks` more blocks or its full length."""

    @abstractmethod
    def set_blocks_left(self, blocks: int) -> None:
        """Put the chain in the signed phase, so that `blocks` more blocks take submissions."""

    @abstractmethod
    def close(self) -> list[Event]:
        """End the signed phase, and build blocks until the submissions have their verdicts."""

    def advance_round(self) -> None:
        """End the round without electing anyone."""
        self.chain.write({self._key("Round"): scale.u32(self.round + 1), self._key("CurrentPhase"): OFF})
        self.chain.build()

    def set_minimum_score(self, score: Score | None) -> None:
        value = None if score is None else encoding.encode_score(score)
        self.chain.write({self.chain.key(*self.minimum_score_item): value})

    def _key(self, item: str, *parts: int) -> str:
        return self.chain.key(self.name, item, *parts)


class MultiBlock(Pallet):
    name, verifier = MULTI_BLOCK, VERIFIER
    minimum_score_item = verifier, "MinimumScore"

    SIGNED_VALIDATION, UNSIGNED, SNAPSHOT, ONGOING = b"\x02", b"\x03", b"\x04", b"\x00"

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain)
        self.pages = int(chain.constant(self.name, "Pages"))

    @property
    def queued_score(self) -> Score | None:
        stored = self.chain.read(self.chain.key(self.verifier, "QueuedSolutionScore", self.round))
        return None if stored is None else encoding.decode_score(stored)

    def open(self, election: Election, seats: int, blocks: int | None = None) -> None:
        self.chain.write(paged_snapshot(self.chain.runtime, election, seats, self.round))
        self.set_blocks_left(self._constant("SignedPhase") if blocks is None else blocks + 1)
        self.chain.build()

    def set_blocks_left(self, blocks: int) -> None:
        self._set_phase(SIGNED, blocks)

    def close(self) -> list[Event]:
        if self.phase == "Signed":
            self.set_blocks_left(0)
        events = self.chain.build(2)  # One changes the phase, and one starts the verifier.
        while (status := self.chain.query(self.verifier, "StatusStorage")) != "Nothing":
            self._skip_empty_pages(status["Ongoing"])
            # Test builds shorten this phase. A production chain has the time to judge its whole queue.
            self._set_phase(self.SIGNED_VALIDATION, self._constant("SignedValidationPhase") + self.pages)
            events += self.chain.build()
        self._set_phase(self.UNSIGNED, self._constant("UnsignedPhase"))
        return events + self.chain.build()

    def take_snapshot(self) -> None:
        """Let the runtime take its own snapshot from staking storage, and open the signed phase."""
        self._set_phase(self.SNAPSHOT, self.pages)
        self.chain.build(self.pages + 1)

    def _skip_empty_pages(self, page: int) -> None:
        """A block takes seconds here, and a small election leaves most pages without voters."""
        round_, no_voters = self.round, encoding.encode_voters([])
        while page > 0 and self.chain.read(self._key("PagedVoterSnapshot", round_, page)) == no_voters:
            page -= 1
        self.chain.write({self.chain.key(self.verifier, "StatusStorage"): self.ONGOING + scale.u32(page)})

    def _set_phase(self, phase: bytes, blocks: int) -> None:
        self.chain.write({self._key("CurrentPhase"): phase + scale.u32(blocks)})

    def _constant(self, name: str) -> int:
        return int(self.chain.constant(self.name, name))


class MultiPhase(Pallet):
    """Its phases follow the BABE slots that are left before the next election."""

    name = "ElectionProviderMultiPhase"
    minimum_score_item = name, "MinimumUntrustedScore"

    FORCE_NEW_ERA = b"\x01"

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain)
        self.epoch = chain.constant("Babe", "EpochDuration")
        if self.epoch is None:
            raise InputError("this runtime has no BABE, so the launcher cannot steer its election phases")
        # Later runtimes do not publish these, and give each a quarter of an epoch.
        self.signed_length = chain.constant(self.name, "SignedPhase") or self.epoch // 4
        self.unsigned_length = chain.constant(self.name, "UnsignedPhase") or self.epoch // 4

    @property
    def queued_score(self) -> Score | None:
        stored = self.chain.read(self._key("QueuedSolution"))
        return None if stored is None else encoding.decode_score(stored[-49:-1])  # Then one byte: its origin.

    def open(self, election: Election, seats: int, blocks: int | None = None) -> None:
        check_limit("seats", seats, self.chain.constant(self.name, "MaxWinners"))
        targets, voters = encoding.stored_form(election, self.chain.account_size)
        self.chain.write(
            {
                self._key("Snapshot"): encoding.encode_round_snapshot(targets, voters),
                self._key("SnapshotMetadata"): scale.compact(len(voters)) + scale.compact(len(targets)),
                self._key("DesiredTargets"): scale.u32(seats),
                self._key("QueuedSolution"): None,
            }
        )
        self.set_blocks_left(self.signed_length if blocks is None else blocks + 1)
        self.chain.build()

    def set_blocks_left(self, blocks: int) -> None:
        self.chain.write({self._key("CurrentPhase"): SIGNED})
        self._schedule_election(self.unsigned_length + blocks)

    def close(self) -> list[Event]:
        self._schedule_election(self.unsigned_length)
        return self.chain.build()

    def take_snapshot(self) -> None:
        """Let the runtime take its own snapshot from staking storage, and open the signed phase."""
        self._schedule_election(self.unsigned_length + self.signed_length)
        self.chain.build()

    def elect(self) -> list[Event]:
        """Hold the election now. With no solution queued, the pallet goes to its emergency phase."""
        self._schedule_election(0)
        return self.chain.build()

    def advance_round(self) -> None:
        items = "Snapshot", "SnapshotMetadata", "DesiredTargets", "QueuedSolution"
        self.chain.write({self._key(item): None for item in items})
        self._schedule_election(self.epoch - 1)
        super().advance_round()

    def _schedule_election(self, blocks: int) -> None:
        """Move the start of the chain's clock, so that the next block is `blocks` before the epoch's end."""
        slot, epoch_index = (self.chain.query("Babe", item) for item in ("CurrentSlot", "EpochIndex"))
        genesis_slot = slot + 1 + blocks - self.epoch * (epoch_index + 1)
        self.chain.write(
            {
                self.chain.key("Staking", "ForceEra"): self.FORCE_NEW_ERA,
                self.chain.key("Babe", "GenesisSlot"): scale.u64(genesis_slot),
            }
        )


def election_pallet(chain: Chain) -> MultiBlock | MultiPhase:
    for pallet in (MultiBlock, MultiPhase):
        if chain.has(pallet.name, "CurrentPhase"):
            return pallet(chain)
    raise InputError(f"this runtime has neither {MultiBlock.name} nor {MultiPhase.name}")
