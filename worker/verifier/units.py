"""Verification by units (Lemma 24), each of which sees its own voters and one partial sum per candidate.

Only the ratios t / support are not integers. They are held in fixed point and rounded down, which can
only raise a slack: rounding never helps a solution to pass.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import ceil
from typing import NamedTuple, Self

from worker.verifier.verdict import TOLERANCE, Condition, Failure, Verdict

_THRESHOLD_DECIMALS = 18


class Voter(NamedTuple):
    """One voter's ballot, and the weights that the solution gives it."""

    account: str
    stake: int
    ballot: Collection[int]
    """Distinct candidate numbers."""
    weights: Mapping[int, int]


Unit = Iterable[Voter]


@dataclass(frozen=True)
class Claim:
    """What every unit knows: the outline of the election, and the committee and supports claimed."""

    candidates: Sequence[str]
    seats: int
    total_stake: int
    winners: Sequence[int]
    supports: Sequence[int]
    decimals: int

    @cached_property
    def scale(self) -> int:
        """The amount that stands for one unit of stake."""
        return int(10**self.decimals)

    @cached_property
    def one(self) -> int:
        """The fixed-point 1, so fine that all rounding together is below 2^-128 of the least amount."""
        return 1 << ((self.total_stake * self.scale) ** 2).bit_length() + 128

    @cached_property
    def sum_bits(self) -> int:
        """Room for any of the `Sums`: with feasible weights and true supports, from 0 to all the stake."""
        return (self.total_stake * self.scale * self.one).bit_length() + 1

    @cached_property
    def support(self) -> dict[int, int]:
        """The claimed support of each winner."""
        return dict(zip(self.winners, self.supports, strict=False))

    @cached_property
    def tolerated(self) -> dict[int, int]:
        """For each winner, the lowest support that its backers' other winners may have."""
        return {winner: ceil(support / (1 + TOLERANCE)) for winner, support in self.support.items()}

    @cached_property
    def local_threshold(self) -> Fraction:
        """No score may be above this: the least support, with the tolerance."""
        return min(self.supports) * (1 + TOLERANCE)

    @cached_property
    def quota(self) -> Fraction:
        """The stake that deserves a seat under PJR."""
        return Fraction(self.total_stake * self.scale, self.seats)

    def name(self, candidate: int) -> str:
        """A candidate as messages name it."""
        known = 0 <= candidate < len(self.candidates)
        return repr(self.candidates[candidate]) if known else f"number {candidate}"

    def show(self, amount: int | Fraction) -> str:
        """An amount in the election's unit, with as many decimals as it needs."""
        text = f"{Decimal(f'{int(amount)}e-{self.decimals}'):f}"
        return text.rstrip("0").rstrip(".") if "." in text else text


class Sums(NamedTuple):
    """What the voters seen so far add to one unelected candidate. All but `free` are in fixed point.

    Just above the pivot, the candidate's parameterized score at t is `free - t * load`.
    """

    local_pscore: int = 0
    quota_pscore: int = 0
    free: int = 0
    load: int = 0

    def packed(self, claim: Claim) -> int:
        """The four side by side in one integer, so that one addition adds them all."""
        return sum(part << place * claim.sum_bits for place, part in enumerate(self))

    @classmethod
    def unpacked(cls, claim: Claim, packed: int) -> Self:
        """The four sums in a packed integer."""
        return cls(*((packed >> place * claim.sum_bits) % (1 << claim.sum_bits) for place in range(4)))


@dataclass(frozen=True)
class Tally:
    """What one unit passes to the next."""

    received: Mapping[int, int]
    unelected: Mapping[int, Sums]
    failures: Mapping[Condition, str]
    pivot: Fraction

    @classmethod
    def opening(cls, claim: Claim, pivot: Fraction = Fraction(0)) -> Self:
        """The tally before any voter. `highest_score` says what the pivot is for."""
        fault = next(_committee_faults(claim), None)
        return cls(
            received=dict.fromkeys(claim.winners, 0),
            unelected={c: Sums() for c in range(len(claim.candidates)) if c not in claim.support},
            failures={Condition.FEASIBILITY: fault} if fault else {},
            pivot=pivot,
        )


def check_unit(claim: Claim, tally: Tally, unit: Unit) -> Tally:
    """Check the unit's voters, trusting the claimed supports, and add them to the partial sums."""
    if Condition.FEASIBILITY in tally.failures:
        return tally
    received, failures = dict(tally.received), dict(tally.failures)
    support, scale = claim.support, claim.scale
    worth = Sums(claim.one, claim.one, 1, 0).packed(claim)
    costs = {winner: _cost(claim, support[winner], tally.pivot).packed(claim) for winner in support}
    packed = {candidate: sums.packed(claim) for candidate, sums in tally.unelected.items()}
    for voter in unit:
        _, stake, ballot, weights = voter
        if not _is_plainly_sound(claim, voter):
            if fault := _infeasibility(claim, voter):
                failures[Condition.FEASIBILITY] = fault
                break
            if Condition.BALANCE not in failures and (fault := _imbalance(claim, voter)):
                failures[Condition.BALANCE] = fault
        share = stake * scale * worth
        for winner, weight in weights.items():
            received[winner] += weight
            share += weight * costs[winner]
        for candidate in ballot:
            if candidate in packed:
                packed[candidate] += share
    unelected = {candidate: Sums.unpacked(claim, sums) for candidate, sums in packed.items()}
    return Tally(received, unelected, failures, tally.pivot)


def conclude(claim: Claim, tally: Tally) -> Verdict:
    """Judge the sums that the last unit has left.

    The least certified t is left out where it takes more passes over the voters, which `verify` makes.
    """
    if fault := tally.failures.get(Condition.FEASIBILITY):
        return Verdict((Failure(Condition.FEASIBILITY, fault),))
    for winner, support in claim.support.items():
        if tally.received[winner] != support:
            message = (
                f"winner {claim.name(winner)} claims {claim.show(support)} "
                f"but receives {claim.show(tally.received[winner])}"
            )
            return Verdict((Failure(Condition.SUPPORTS, message),))
    failures = [Failure(*failure) for failure in tally.failures.items()]
    failures += _unelected_failures(claim, tally)
    return Verdict(tuple(failures), _least_certified(claim, tally))


def highest_score(claim: Claim, tally: Tally) -> tuple[Fraction, bool]:
    """The best root of the parameterized scores, each linearized at the pivot; and whether it is final.

    A parameterized score bends at every support. If none lies between the pivot and the root, the root
    is the highest score. Otherwise it is a lower bound and the next pivot: Newton's method.
    """
    roots = (Fraction(sums.free * claim.one, claim.one + sums.load) for sums in tally.unelected.values())
    root = max(roots, default=Fraction(0))
    return root, not any(tally.pivot < support < root for support in claim.supports)


def _least_certified(claim: Claim, tally: Tally) -> Fraction | None:
    score, final = highest_score(claim, tally)
    if not final:
        return None
    grid = 10 ** max(claim.decimals, _THRESHOLD_DECIMALS)
    return Fraction(score * grid // claim.scale + 1, grid)


def _committee_faults(claim: Claim) -> Iterator[str]:
    if len(claim.winners) != claim.seats or not claim.winners:
        yield f"{len(claim.winners)} winners for {claim.seats} seats"
    if len(claim.supports) != len(claim.winners):
        yield f"{len(claim.supports)} supports for {len(claim.winners)} winners"
    seen = set()
    for winner in claim.winners:
        if not 0 <= winner < len(claim.candidates):
            yield f"winner {claim.name(winner)} is not a candidate"
        if winner in seen:
            yield f"winner {claim.name(winner)} is listed twice"
        seen.add(winner)


def _cost(claim: Claim, support: int, pivot: Fraction) -> Sums:
    """What each unit of weight on a winner with this support adds to its voter's share of the sums."""

    def kept(threshold: Fraction) -> int:
        return claim.one if support <= threshold or support <= 0 else claim.one * threshold // support

    at_pivot = (-1, 0) if support <= pivot else (0, claim.one // support)
    return Sums(-kept(claim.local_threshold), -kept(claim.quota), *at_pivot)


def _is_plainly_sound(claim: Claim, voter: Voter) -> bool:
    """Whether a voter gives its whole stake to one winner, its least supported. Nearly all voters do."""
    if len(voter.weights) != 1:
        return False
    support = claim.support
    ((winner, weight),) = voter.weights.items()
    if weight != voter.stake * claim.scale or winner not in support or winner not in voter.ballot:
        return False
    lowest = claim.tolerated[winner]
    for candidate in voter.ballot:  # noqa: SIM110 (`all` takes twice as long)
        if candidate in support and support[candidate] < lowest:
            return False
    return True


def _infeasibility(claim: Claim, voter: Voter) -> str | None:
    approved = set(voter.ballot) if len(voter.weights) > 1 else voter.ballot
    for candidate, weight in voter.weights.items():
        if candidate not in approved:
            return f"voter {voter.account!r} backs {claim.name(candidate)} without a vote for it"
        if candidate not in claim.support:
            return f"voter {voter.account!r} backs {claim.name(candidate)}, which is not a winner"
        if weight < 0:
            return f"voter {voter.account!r} gives {claim.name(candidate)} a negative weight"
    spent = sum(voter.weights.values())
    if spent > voter.stake * claim.scale:
        return f"voter {voter.account!r} gives {claim.show(spent)} but has {voter.stake}"
    return None


def _imbalance(claim: Claim, voter: Voter) -> str | None:
    support = claim.support
    weakest = min(filter(support.__contains__, voter.ballot), key=support.__getitem__, default=None)
    if weakest is None:
        return None
    spent = sum(voter.weights.values())
    if spent < voter.stake * claim.scale:
        return f"voter {voter.account!r} gives only {claim.show(spent)} of {voter.stake}"
    level = support[weakest]
    for winner, weight in voter.weights.items():
        if weight and level < claim.tolerated[winner]:
            return (
                f"voter {voter.account!r} backs {claim.name(winner)} at {claim.show(support[winner])} "
                f"while its choice {claim.name(weakest)} has only {claim.show(level)}"
            )
    return None


def _unelected_failures(claim: Claim, tally: Tally) -> Iterator[Failure]:
    if not tally.unelected:
        return
    rival = max(tally.unelected, key=lambda c: tally.unelected[c].local_pscore)
    if tally.unelected[rival].local_pscore > claim.local_threshold * claim.one:
        least = claim.show(min(claim.supports))
        message = f"candidate {claim.name(rival)} scores above the least support, {least}"
        yield Failure(Condition.LOCAL_OPTIMALITY, message)
    rival = max(tally.unelected, key=lambda c: tally.unelected[c].quota_pscore)
    if tally.unelected[rival].quota_pscore >= claim.quota * claim.one:
        message = f"not certified, as candidate {claim.name(rival)} scores a full seat's share of all stake"
        yield Failure(Condition.PJR, message)
