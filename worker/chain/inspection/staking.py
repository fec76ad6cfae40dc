"""The staking pallet: where it is, which of its rules a runtime's version follows, and what it stores."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from worker.chain.inspection.maps import values_in
from worker.chain.substrate.client import Block
from worker.chain.substrate.runtime import Runtime

_GATE = re.compile("Permissioned|Whitelist|Allowlist|Blacklist|Blocklist|Approved|Banned", re.IGNORECASE)
_STAKER = re.compile("Identity|Validator|Candidate|Nominator|Staker")


@dataclass(frozen=True)
class Staking:
    """The staking pallet at one block.

    Metadata does not state the rules by which it takes a snapshot. Each rule is therefore told by a call
    or an event that entered the pallet at about the same time.
    """

    block: Block
    pallet: str

    @classmethod
    def find(cls, block: Block) -> Self | None:
        names = block.runtime.pallets_with("Validators", "Nominators", "Bonded", "Ledger")
        return cls(block, names[0]) if names else None

    @property
    def _runtime(self) -> Runtime:
        return self.block.runtime

    @property
    def checks_stash(self) -> bool:
        """Whether a ledger counts only if it names its stash, as it has since 2024."""
        return self._runtime.has(self.pallet, "restore_ledger")

    @property
    def skips_empty_bonds(self) -> bool:
        """Whether a voter without stake is left out, as it has been since mid-2023."""
        return self.checks_stash or self._runtime.has_event(self.pallet, "SnapshotVotersSizeExceeded")

    @property
    def drops_slashed_votes(self) -> bool:
        """Whether a vote lapses when its validator is slashed, as it did until late 2022."""
        is_newer = self.skips_empty_bonds or self._runtime.has_event(self.pallet, "SlashReported")
        return self._runtime.has(self.pallet, "SlashingSpans") and not is_newer

    @property
    def most_votes(self) -> int | None:
        """The longest ballot, if this pallet publishes it."""
        votes: int | None = self._runtime.constant(self.pallet, "MaxNominations")
        return votes

    @property
    def admission_items(self) -> list[str]:
        """Storage items whose names suggest that the chain has its own rules of who may stand or vote."""
        return [
            f"{name}.{item}"
            for name, pallet in self._runtime.metadata.pallets.items()
            for item in pallet.storage
            if _GATE.search(item) and (name == self.pallet or _STAKER.search(item))
        ]

    async def number(self, item: str) -> int:
        """A stored number, or 0 if this version of the pallet lacks it."""
        return (await self.block.get(self.pallet, item) or 0) if self._runtime.has(self.pallet, item) else 0

    async def active_bonds(self, stashes: Iterable[bytes]) -> dict[bytes, int]:
        """The planck that each stash has at stake. Its ledger is kept under its controller."""
        controllers = await values_in(self.block, self.pallet, "Bonded", stashes)
        ledgers = await values_in(self.block, self.pallet, "Ledger", controllers.values())
        is_lenient = not self.checks_stash
        return {
            stash: ledgers[controller]["active"]
            for stash, controller in controllers.items()
            if controller in ledgers and (is_lenient or ledgers[controller]["stash"] == stash)
        }

    async def last_slashes(self, validators: Iterable[bytes]) -> dict[bytes, int]:
        """The era in which each validator last lost stake to a slash."""
        spans = await values_in(self.block, self.pallet, "SlashingSpans", validators)
        return {validator: span["last_nonzero_slash"] for validator, span in spans.items()}
