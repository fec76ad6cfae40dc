"""The rounds, phases and snapshot of a paged election, which multi-block and verified both build on."""

from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Any

from worker.chain.encoding import (
    PagedSnapshot,
    decode_targets,
    decode_voters,
    encode_targets,
    encode_voters,
    paginate,
    stored_form,
)
from worker.chain.substrate.hashing import blake2
from worker.devnet.pallets.base import Pallet
from worker.devnet.pallets.election_types import VOTER
from worker.devnet.spec import Spec
from worker.devnet.storage import Draft, Item
from worker.devnet.types import ACCOUNT, HASH, U32, Encoded, Enum, bounded

Phase = tuple[Any, ...]
"""("Off",), or a name with the blocks or pages left, such as ("Signed", 7)."""

CRATE = "pallet_election_provider_multi_block"
PHASE = Enum(
    f"{CRATE}::types::Phase",
    {
        "Off": (),
        "Signed": [U32],
        "SignedValidation": [U32],
        "Unsigned": [U32],
        "Snapshot": [U32],
        "Done": (),
        "Export": [U32],
        "Emergency": (),
    },
)
STATUS = Enum(f"{CRATE}::verifier::impls::Status", {"Ongoing": [U32], "Nothing": ()})


class PagedElection(Pallet, ABC):
    """`of_round` lists the items, of any pallet, that are keyed by round and go when it ends."""

    def __init__(self, spec: Spec) -> None:
        super().__init__()
        self.spec = spec
        self.round = self.item("Round", U32, default=0)
        self.phase = self.item("CurrentPhase", PHASE, default=("Off",))
        self.seats = self.item("DesiredTargets", U32, [U32])
        self.voters = self.item("PagedVoterSnapshot", Encoded(bounded(VOTER)), [U32, U32])
        self.voter_hashes = self.item("PagedVoterSnapshotHash", HASH, [U32, U32])
        self.targets = self.item("PagedTargetSnapshot", Encoded(bounded(ACCOUNT)), [U32, U32])
        self.target_hashes = self.item("PagedTargetSnapshotHash", HASH, [U32, U32])
        self.of_round: list[Item] = self.items[2:]
        # On a real chain the staking pallet says when the next election starts.
        self.idle = Item("Devnet", "IdleBlocks", U32, default=0)
        self.constants = {
            "SignedPhase": (U32, spec.signed_blocks),
            "VoterSnapshotPerBlock": (U32, spec.page_size),
            "TargetSnapshotPerBlock": (U32, max(2000, len(spec.election.candidates))),
            "Pages": (U32, spec.pages),
        }
        self.events = {"PhaseTransitioned": {"from": PHASE, "to": PHASE}}
        targets, voters = stored_form(spec.election)
        self._target_page = encode_targets(targets)
        self._voter_pages = [encode_voters(page) for page in paginate(voters, spec.pages, spec.page_size)]

    @property
    def top_page(self) -> int:
        return self.spec.pages - 1

    def on_initialize(self, draft: Draft) -> None:
        match phase := self.phase.get(draft):
            case ("Off",):
                if self.has_waited(draft, self.spec.off_blocks):
                    self.enter(draft, ("Snapshot", self.spec.pages))
            case ("Snapshot", page):
                self._store_snapshot(draft, page)
                self.enter(draft, ("Snapshot", page - 1) if page else self.opening)
            case _:
                self.advance(draft, phase)

    @abstractmethod
    def advance(self, draft: Draft, phase: Phase) -> None:
        """Move on by one block, in a phase after the snapshot."""

    @property
    def opening(self) -> Phase:
        return "Signed", self.spec.signed_blocks - 1

    def has_waited(self, draft: Draft, blocks: int) -> bool:
        """Count one more idle block, and start again once there have been enough."""
        idle = self.idle.get(draft) + 1
        self.idle.put(draft, value=idle if idle < blocks else None)
        return bool(idle >= blocks)

    def end_signed_phase(self, draft: Draft) -> None:
        """Make the present block the last of the signed phase, if that is open."""
        if self.phase.get(draft)[0] == "Signed":
            self.phase.put(draft, value=("Signed", 0))

    def enter(self, draft: Draft, phase: Phase) -> None:
        previous = self.phase.get(draft)
        if previous[0] != phase[0]:
            self.emit(draft, "PhaseTransitioned", previous, phase)
        self.phase.put(draft, value=phase)

    def rotate_round(self, draft: Draft) -> None:
        round = self.round.get(draft)
        for item in self.of_round:
            item.clear(draft, round)
        self.round.put(draft, value=round + 1)
        self.enter(draft, ("Off",))

    def snapshot(self, draft: Draft) -> PagedSnapshot | None:
        """The snapshot in storage, which may have been written from outside. None if a part is absent."""
        round = self.round.get(draft)
        targets = self.targets.get(draft, round, self.top_page)
        pages = [self.voters.get(draft, round, page) for page in range(self.spec.pages)]
        if None in (targets, self.seats.get(draft, round), *pages):
            return None
        return _decode_snapshot(targets, *pages)

    def _store_snapshot(self, draft: Draft, page: int) -> None:
        round = self.round.get(draft)
        if page >= self.spec.pages:
            self.seats.put(draft, round, value=self.spec.seats)
            self.targets.put(draft, round, self.top_page, value=self._target_page)
            self.target_hashes.put(draft, round, self.top_page, value=blake2(self._target_page))
        else:
            self.voters.put(draft, round, page, value=self._voter_pages[page])
            self.voter_hashes.put(draft, round, page, value=blake2(self._voter_pages[page]))


@lru_cache(maxsize=1)
def _decode_snapshot(targets: bytes, *pages: bytes) -> PagedSnapshot:
    return PagedSnapshot.from_pages(decode_targets(targets), [decode_voters(page) for page in pages])
