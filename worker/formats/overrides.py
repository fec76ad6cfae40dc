"""What-ifs: changes to an election's candidates and voters, and the election that results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from worker.errors import InputError
from worker.formats.snapshot import Ballot, Snapshot, stray_votes
from worker.model import Election
from worker.text import quote

_MOST_NAMED = 10


@dataclass(frozen=True)
class Overrides:
    """Changes in the order in which they apply, with accounts spelled as the election spells them."""

    candidates_exclude: Sequence[str] = ()
    candidates_include: Sequence[tuple[str, int | None]] = ()
    """Each with its self-stake, if that is to be set."""
    voters_exclude: Sequence[str] = ()
    voters_include: Sequence[Ballot] = ()
    warnings: tuple[str, ...] = ()
    """What was doubtful in the file. `apply_overrides` passes it on."""


def apply_overrides(snapshot: Snapshot, overrides: Overrides) -> Snapshot:
    """The election as a chain would take it: where a snapshot is full, the smallest voters are left out."""
    candidates = dict.fromkeys(snapshot.election.candidates)
    voters = {ballot[0]: ballot for ballot in snapshot.ballots()}
    for account in overrides.candidates_exclude:
        candidates.pop(account, None)
    for account, self_stake in overrides.candidates_include:
        candidates[account] = None
        if self_stake is not None:
            voters[account] = account, self_stake, [account]
    for account in overrides.voters_exclude:
        voters.pop(account, None)
    voters |= {ballot[0]: ballot for ballot in overrides.voters_include}
    if snapshot.candidate_limit and len(candidates) > snapshot.candidate_limit:
        raise InputError(
            f"the overrides make {len(candidates):,} candidates, and a snapshot holds "
            f"{snapshot.candidate_limit:,}; exclude some"
        )
    ballots, cut = _split_at_limit(list(voters.values()), snapshot.voter_limit)
    changed = replace(
        snapshot,
        election=Election.from_ballots(candidates, ballots),
        stray_votes=stray_votes(candidates, ballots),
    )
    warnings = (
        *overrides.warnings,
        *_idle_exclusions(overrides, snapshot.election),
        *_voters_left_out(overrides, changed, cut),
        *_idle_inclusions(overrides, changed.election),
    )
    return replace(changed, warnings=warnings)


def _split_at_limit(ballots: list[Ballot], limit: int | None) -> tuple[list[Ballot], list[Ballot]]:
    """The voters with the most stake, in their order, and the rest. Of equal stakes, the earlier stays."""
    if not limit or len(ballots) <= limit:
        return ballots, []
    ranked = sorted(range(len(ballots)), key=lambda voter: -ballots[voter][1])
    return [ballots[voter] for voter in sorted(ranked[:limit])], [ballots[voter] for voter in ranked[limit:]]


def _idle_exclusions(overrides: Overrides, election: Election) -> Iterator[str]:
    self_voters = [account for account, stake in overrides.candidates_include if stake is not None]
    for role, excluded, present in (
        ("candidate", overrides.candidates_exclude, election.candidates),
        ("voter", overrides.voters_exclude, (*election.voters, *self_voters)),
    ):
        for account in sorted(set(excluded).difference(present)):
            yield f"{quote(account)} is excluded, but is not a {role}"


def _voters_left_out(overrides: Overrides, changed: Snapshot, cut: list[Ballot]) -> Iterator[str]:
    if not cut:
        return
    yield f"a snapshot holds {changed.voter_limit:,} voters: {len(cut):,} with the least stake left out"
    roles = {
        account: "the self-stake of" for account, stake in overrides.candidates_include if stake is not None
    }
    roles |= {account: "the included voter" for account, _, _ in overrides.voters_include}
    own = [account for account, _, _ in cut if account in roles]
    least = changed.token.exact(int(changed.election.stakes.min()), grouped=True)
    for account in own[:_MOST_NAMED]:
        yield f"{roles[account]} {quote(account)} is left out: a full snapshot needs more than {least}"
    if len(own) > _MOST_NAMED:
        yield f"{len(own) - _MOST_NAMED:,} more voters of the overrides are left out"


def _idle_inclusions(overrides: Overrides, election: Election) -> Iterator[str]:
    candidates = set(election.candidates)
    for account, _, targets in overrides.voters_include:
        for target in targets:
            if target not in candidates:
                vote = f"the vote of {quote(account)} for it"
                yield f"{quote(target)} is not a candidate, so {vote} does not count"
    unbacked = candidates - {election.candidates[number] for number in set(election.votes.tolist())}
    for account, _ in overrides.candidates_include:
        if account in unbacked:
            yield f"{quote(account)} is included, but has no votes and no self-stake"
