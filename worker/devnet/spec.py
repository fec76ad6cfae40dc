"""What a devnet is made of: its election, its pallet, and the sizes and lengths that a runtime fixes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

from worker.errors import InputError
from worker.model import Election, Score

SYMBOL = "UNIT"
DECIMALS = 10
TOKEN: int = 10**DECIMALS
ENDOWMENT = 10**6 * TOKEN
EXISTENTIAL_DEPOSIT = TOKEN // 100
SS58_PREFIX = 42


class PalletKind(StrEnum):
    """The election pallets that the devnet can run."""

    VERIFIED = "verified"
    MULTI_BLOCK = "multi-block"
    MULTI_PHASE = "multi-phase"


@dataclass(frozen=True)
class Spec:
    """Lengths of phases are in blocks. Limits that an election passes are raised to fit it."""

    election: Election
    seats: int
    pallet: PalletKind = PalletKind.VERIFIED
    block_time: float = 0.0
    finality_lag: int = 0
    pages: int = 10
    off_blocks: int = 2
    signed_blocks: int = 150
    unsigned_blocks: int = 5
    queue_length: int = 16
    minimum_score: Score | None = None
    backers_per_winner: int | None = None
    solution_rows: int = 320_000
    """The most rows that the multi-phase pallet's weight limit admits. Paseo's admits about as many."""
    funded: Mapping[bytes, int] = field(default_factory=dict, hash=False)
    """Free balances at genesis. They add to the development accounts, or replace their endowment."""
    pages_per_block: int | None = None
    """Makes pages so heavy that a block, or a batch, holds only this many. They are light on Asset Hub."""
    deposit_growth: int = 2
    """Each entry in the queue multiplies the base deposit by this. Kusama's is 4."""
    reward_pot: int | None = None
    """The funds of a pot that pays multi-block rewards. Without a pot they are minted."""
    old_eras: int = 0
    """Eras that wait to be pruned. Without any there is no staking pallet."""
    has_utility: bool = True
    has_dry_run: bool = True
    has_deposit_view: bool = True
    """Whether the multi-block pallet has the view function `deposit_for`."""
    max_request_bytes: int = 15 * 2**20

    def __post_init__(self) -> None:
        candidates = len(self.election.candidates)
        if not 1 <= self.seats <= candidates:
            raise InputError(f"{self.seats} seats cannot be filled from {candidates} candidates")
        if candidates > 2**16:
            raise InputError(f"the election has {candidates} candidates, and a chain takes {2**16}")

    @cached_property
    def page_size(self) -> int:
        return max(1, -(-len(self.election.voters) // self.pages))

    @property
    def max_winners(self) -> int:
        return max(1000, self.seats)

    @property
    def max_backers(self) -> int:
        return self.backers_per_winner or max(22_500, len(self.election.voters))
