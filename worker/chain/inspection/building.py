"""The snapshot that a runtime would take at a block, built from its staking storage.

This follows `get_npos_voters` and `get_npos_targets`, which pallet-staking and pallet-staking-async share.
"""

from collections.abc import Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from worker.chain.encoding import Voter
from worker.chain.inspection.bags import BagsList, read_lists
from worker.chain.inspection.maps import accounts_in, values_in
from worker.chain.inspection.staking import Staking
from worker.chain.inspection.vote_scale import scale_of_votes
from worker.chain.rounds import SnapshotBounds
from worker.model import MAX_STAKE

USUAL_VOTER_LIMIT = 22_500
LOOKS_PER_VOTER = 2
"""To fill a page, a runtime looks at no more than this many accounts for each place on it."""


class Stakers(NamedTuple):
    """The targets, voters and seats of a snapshot, page 0 first, and what the user should know of them."""

    targets: list[bytes]
    pages: list[list[Voter]]
    seats: int
    planck_per_vote: int
    remarks: list[str]


async def build_stakers(staking: Staking, bounds: SnapshotBounds) -> Stakers:
    block, page_size = staking.block, bounds.page_size or USUAL_VOTER_LIMIT
    validators = await accounts_in(block, staking.pallet, "Validators")
    nominators = await accounts_in(block, staking.pallet, "Nominators")
    standing = set(validators)
    lists = await read_lists(block, standing, set(nominators))
    order = _voter_order(lists.voters, validators, nominators)
    within_reach = order[: LOOKS_PER_VOTER * bounds.pages * page_size]
    bonds = await staking.active_bonds(within_reach)
    ballots, lapsed = await _ballots(staking, within_reach, standing, bounds.votes)
    scale = await scale_of_votes(block, lists.voters.scores if lists.voters else {})
    least_stake = int(staking.skips_empty_bonds)

    def voter(account: bytes) -> Voter | None:
        stake = min(bonds.get(account, 0) // scale.planck_per_vote, MAX_STAKE)
        return Voter(account, stake, ballots[account]) if ballots[account] and stake >= least_stake else None

    pages = list(_fill_pages([*map(voter, within_reach)], bounds.pages, page_size))
    targets = [who for who in lists.targets.scores if who in standing] if lists.targets else validators
    targets, seats = targets[: bounds.candidates], await staking.number("ValidatorCount")
    remarks = [*scale.remarks, *await _own_rules(staking, standing, bonds)]
    if bounds.page_size is None:
        remarks.append(f"the runtime does not publish its limit on voters: {page_size:,} was assumed")
    if unlisted := len({*validators, *nominators}.difference(order)):
        remarks.append(f"stakers that the voter list lacks, and that therefore have no vote: {unlisted:,}")
    if lapsed:
        remarks.append(f"this runtime drops votes older than their validator's last slash: {lapsed:,} here")
    seats = min(seats, len(targets)) if bounds.caps_seats else seats
    return Stakers(targets, pages[::-1], seats, scale.planck_per_vote, remarks)


def _voter_order(listed: BagsList | None, validators: list[bytes], nominators: list[bytes]) -> list[bytes]:
    """The voters in turn. Validators come first if the list holds none of them, as they did until 2022."""
    if listed is None:
        return list(dict.fromkeys(validators + nominators))
    return [*(validators if listed.scores.keys().isdisjoint(validators) else ()), *listed.scores]


async def _ballots(
    staking: Staking, accounts: Sequence[bytes], validators: Set[bytes], most_votes: int | None
) -> tuple[dict[bytes, list[bytes]], int]:
    """The targets of each account, and the number of votes that have lapsed after a slash."""
    stored = await values_in(staking.block, staking.pallet, "Nominators", accounts)
    nominations = {  # The runtime cannot decode a ballot that is too long.
        who: found for who, found in stored.items() if not most_votes or len(found["targets"]) <= most_votes
    }
    named = {target for found in nominations.values() for target in found["targets"]}
    slashes = await staking.last_slashes(named) if staking.drops_slashed_votes else {}
    ballots = {account: [account] if account in validators else [] for account in accounts}
    lapsed = 0
    for who, found in nominations.items():
        era = found.get("submitted_in", 0)
        ballots[who] = [target for target in found["targets"] if era >= slashes.get(target, 0)]
        lapsed += len(found["targets"]) - len(ballots[who])
    return ballots, lapsed


def _fill_pages(voters: Sequence[Voter | None], pages: int, page_size: int) -> Iterator[list[Voter]]:
    """The voters of each page, which goes on from the last voter taken. None is an account without a vote."""
    start = 0
    for _ in range(pages):
        looked_at = enumerate(voters[start : start + LOOKS_PER_VOTER * page_size], start)
        taken = [(place, voter) for place, voter in looked_at if voter is not None][:page_size]
        start = taken[-1][0] + 1 if taken else start
        yield [voter for _, voter in taken]


async def _own_rules(staking: Staking, validators: Set[bytes], bonds: Mapping[bytes, int]) -> list[str]:
    """A remark, if the chain seems to admit stakers by rules that only its own code can apply."""
    if not (items := staking.admission_items):
        return []
    least = await staking.number("MinValidatorBond")
    short = sum(bond < least for who, bond in bonds.items() if who in validators)
    example = f", such as the {short:,} with less than MinValidatorBond" if short else ""
    return [
        f"this chain has its own rules of who may stand or vote ({', '.join(items)}), which were not "
        f"applied: its own snapshot may lack some candidates or voters{example}"
    ]
