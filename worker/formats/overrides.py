"""What-ifs: the staking miner's overrides file, and the election that results from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from worker.errors import InputError
from worker.formats.accounts import Spellings
from worker.formats.amounts import parse_stake
from worker.formats.documents import Node, parse_document
from worker.formats.limits import MAX_CANDIDATES, check_limit
from worker.formats.snapshot import Ballot, Snapshot, stray_votes
from worker.model import Election
from worker.text import load, naming, quote
from worker.tokens import Token

_KEYS = {  # The staking miner's, and bilinearlabs' for the same thing.
    "candidates_exclude": "candidates_remove",
    "candidates_include": "candidates",
    "voters_exclude": "voters_remove",
    "voters_include": "voters",
}


@dataclass(frozen=True)
class Overrides:
    """Changes in the order in which they apply, with accounts spelled as the election spells them."""

    candidates_exclude: Sequence[str] = ()
    candidates_include: Sequence[tuple[str, int | None]] = ()
    """Each with its self-stake, if that is to be set."""
    voters_exclude: Sequence[str] = ()
    voters_include: Sequence[Ballot] = ()


def read_overrides(path: Path | str, snapshot: Snapshot) -> Overrides:
    with naming(path):
        return parse_overrides(load(Path(path)).content, snapshot)


def parse_overrides(content: str, snapshot: Snapshot) -> Overrides:
    return _Reader(parse_document(content), snapshot).overrides()


def overrides_document(overrides: Overrides, token: Token) -> dict[str, object]:
    """The overrides as a file has them, with stakes in planck."""

    def planck(stake: int) -> str:
        return str(stake * token.planck_per_vote)

    return {
        "candidates_exclude": list(overrides.candidates_exclude),
        "candidates_include": [
            account if stake is None else [account, planck(stake)]
            for account, stake in overrides.candidates_include
        ],
        "voters_exclude": list(overrides.voters_exclude),
        "voters_include": [
            [account, planck(stake), targets] for account, stake, targets in overrides.voters_include
        ],
    }


def apply_overrides(snapshot: Snapshot, overrides: Overrides) -> Snapshot:
    """The election as a chain would take it: where a snapshot is full, the smallest voters are left out."""
    candidates = dict.fromkeys(snapshot.election.candidates)
    voters = {ballot[0]: ballot for ballot in snapshot.ballots()}
    warnings = list(_idle_exclusions(overrides, snapshot.election))
    for account in overrides.candidates_exclude:
        candidates.pop(account, None)
    for account, self_stake in overrides.candidates_include:
        candidates[account] = None
        if self_stake is not None:
            voters[account] = account, self_stake, [account]
    for account in overrides.voters_exclude:
        voters.pop(account, None)
    voters |= {ballot[0]: ballot for ballot in overrides.voters_include}
    warnings += [
        f"{quote(target)} is not a candidate, so the vote of {quote(account)} for it does not count"
        for account, _, targets in overrides.voters_include
        for target in targets
        if target not in candidates
    ]
    if snapshot.candidate_limit and len(candidates) > snapshot.candidate_limit:
        raise InputError(
            f"the overrides make {len(candidates):,} candidates, and a snapshot holds "
            f"{snapshot.candidate_limit:,}; exclude some"
        )
    ballots = _largest(list(voters.values()), snapshot.voter_limit)
    if cut := len(voters) - len(ballots):
        warnings.append(f"a snapshot holds {len(ballots):,} voters: {cut:,} with the least stake left out")
    return replace(
        snapshot,
        election=Election.from_ballots(candidates, ballots),
        stray_votes=stray_votes(candidates, ballots),
        warnings=tuple(warnings),
    )


def _idle_exclusions(overrides: Overrides, election: Election) -> Iterator[str]:
    for role, excluded, present in (
        ("candidate", overrides.candidates_exclude, election.candidates),
        ("voter", overrides.voters_exclude, election.voters),
    ):
        for account in sorted(set(excluded).difference(present)):
            yield f"{quote(account)} is excluded, but is not a {role}"


def _largest(ballots: list[Ballot], limit: int | None) -> list[Ballot]:
    """The voters with the most stake, in their order. Of equal stakes, the earlier stays."""
    if not limit or len(ballots) <= limit:
        return ballots
    kept = sorted(range(len(ballots)), key=lambda voter: -ballots[voter][1])[:limit]
    return [ballots[voter] for voter in sorted(kept)]


class _Reader:
    def __init__(self, document: Node, snapshot: Snapshot) -> None:
        self._fields, self._snapshot = document.fields(), snapshot
        strays = (target for targets in snapshot.stray_votes.values() for target in targets)
        self._spellings = Spellings([*snapshot.election.candidates, *snapshot.election.voters, *strays])
        self._included: set[tuple[str, str]] = set()

    def overrides(self) -> Overrides:
        for key, node in self._fields.items():
            if key not in _KEYS and key not in _KEYS.values():
                node.refuse(f"unknown key; the keys are {', '.join(_KEYS)}")
        return Overrides(
            [self._account(entry) for entry in self._entries("candidates_exclude")],
            [self._candidate(entry) for entry in self._entries("candidates_include")],
            [self._account(entry) for entry in self._entries("voters_exclude")],
            [self._voter(entry) for entry in self._entries("voters_include")],
        )

    def _entries(self, key: str) -> Iterator[Node]:
        for name in key, _KEYS[key]:
            if listed := self._fields.optional(name):
                yield from listed.items()

    def _account(self, node: Node) -> str:
        return node.parse(self._spellings.__getitem__)

    def _stake(self, node: Node) -> int:
        return node.parse(lambda text: parse_stake(text, self._snapshot.token, point=".")[0])

    def _include(self, role: str, node: Node) -> str:
        account = self._account(node)
        if (role, account) in self._included:
            node.refuse(f"{role} {quote(node.text())} is listed twice")
        self._included.add((role, account))
        check_limit(len(self._included), MAX_CANDIDATES, "included accounts")
        return account

    def _candidate(self, entry: Node) -> tuple[str, int | None]:
        if not isinstance(entry.value, list):
            return self._include("candidate", entry), None
        if len(entry.value) != 2:
            entry.refuse("expected an address, or [address, self_stake]")
        account, stake = entry.items()
        return self._include("candidate", account), self._stake(stake)

    def _voter(self, entry: Node) -> Ballot:
        if not isinstance(entry.value, list) or len(entry.value) != 3:
            entry.refuse("expected [address, stake, [targets]]")
        account, stake, listed = entry.items()
        targets = list(dict.fromkeys(map(self._account, listed.items())))
        if self._snapshot.vote_limit and len(targets) > self._snapshot.vote_limit:
            listed.refuse(f"{len(targets)} targets, and the chain allows {self._snapshot.vote_limit}")
        return self._include("voter", account), self._stake(stake), targets
