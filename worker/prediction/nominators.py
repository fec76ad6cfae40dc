"""Where a nominator's stake goes, and why any of it is idle."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from worker.formats import Snapshot, backers_of
from worker.model import Solution


class Use(StrEnum):
    """What comes of one vote. The first three are the staking miner's words."""

    ACTIVE = "active"
    INACTIVE = "inactive"
    """Elected, but the stake goes to a target that has no more support."""
    WAITING = "waiting"
    NOT_A_CANDIDATE = "not a candidate"


class Idleness(StrEnum):
    """Why stake backs nobody."""

    NOT_IN_SNAPSHOT = "the account is not in the snapshot"
    NO_STAKE = "it has no stake"
    NO_TARGETS = "it nominates nobody"
    NO_CANDIDATES = "none of its targets is a candidate"
    NONE_ELECTED = "none of its targets is elected"


class Vote(NamedTuple):
    """One target of a nominator, and the stake that it gets."""

    validator: str
    use: Use
    stake: int


@dataclass(frozen=True)
class Nomination:
    """One nominator's stake, in the whole amounts that the prediction files have."""

    account: str
    stake: int
    votes: tuple[Vote, ...]
    idle_because: Idleness | None

    @property
    def idle(self) -> int:
        return self.stake - sum(vote.stake for vote in self.votes)


def nominations(snapshot: Snapshot, solution: Solution) -> Iterator[Nomination]:
    """Every voter's nomination, with the largest amounts first among its votes."""
    backers, candidates = backers_of(snapshot, solution), set(snapshot.election.candidates)

    def vote(account: str, target: str) -> Vote:
        if target not in backers:
            return Vote(target, Use.WAITING if target in candidates else Use.NOT_A_CANDIDATE, 0)
        given = backers[target].get(account, 0)
        return Vote(target, Use.ACTIVE if given else Use.INACTIVE, given)

    for account, stake, targets in snapshot.ballots():
        votes = sorted((vote(account, target) for target in targets), key=lambda vote: -vote.stake)
        yield Nomination(account, stake, tuple(votes), _idleness(stake, {vote.use for vote in votes}))


def _idleness(stake: int, uses: set[Use]) -> Idleness | None:
    if Use.ACTIVE in uses:
        return None
    if not stake:
        return Idleness.NO_STAKE
    if not uses:
        return Idleness.NO_TARGETS
    return Idleness.NONE_ELECTED if Use.WAITING in uses else Idleness.NO_CANDIDATES
