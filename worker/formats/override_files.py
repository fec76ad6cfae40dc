"""Overrides files: the staking miner's, and those of the offline election tools.

The miner excludes and then includes. The other tools add, change and then remove. Both are read into the
miner's order.
"""

from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from worker.errors import InputError
from worker.formats.accounts import Spellings, account_key
from worker.formats.amounts import parse_stake
from worker.formats.documents import Node, parse_document
from worker.formats.limits import MAX_CANDIDATES, check_limit
from worker.formats.overrides import Overrides
from worker.formats.snapshot import Ballot, Snapshot
from worker.formats.typos import Lookalikes, new_account_fault
from worker.text import load, naming, quote
from worker.tokens import Token

_MINER_KEYS = "candidates_exclude", "candidates_include", "voters_exclude", "voters_include"
_OTHER_KEYS = "candidates", "candidates_remove", "voters", "voters_mutate", "voters_remove"

Entry = TypeVar("Entry", Ballot, tuple[str, int | None])


def read_overrides(path: Path | str, snapshot: Snapshot) -> Overrides:
    with naming(path):
        return parse_overrides(load(Path(path)).content, snapshot)


def parse_overrides(text: str, snapshot: Snapshot) -> Overrides:
    """The overrides in a JSON text, for this election."""
    return _Reader(parse_document(text), snapshot).overrides()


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


class _Reader:
    def __init__(self, document: Node, snapshot: Snapshot) -> None:
        self._fields, self._snapshot = document.fields(), snapshot
        strays = (target for targets in snapshot.stray_votes.values() for target in targets)
        self._known = dict.fromkeys([*snapshot.election.candidates, *snapshot.election.voters, *strays])
        self._spellings = Spellings(self._known)
        self._warnings: dict[str, None] = {}

    def overrides(self) -> Overrides:
        for key, node in self._fields.items():
            if key not in _MINER_KEYS + _OTHER_KEYS:
                node.refuse(f"unknown key; the keys are {', '.join(_MINER_KEYS + _OTHER_KEYS)}")
        election = self._snapshot.election
        candidates = self._included("candidate", self._candidate)
        voters = self._included("voter", self._voter)
        self._change_votes(voters)
        candidates_out = self._excluded("candidate", candidates, election.candidates)
        voters_out = self._excluded("voter", voters, election.voters)
        return Overrides(
            candidates_out, [*candidates.values()], voters_out, [*voters.values()], (*self._warnings,)
        )

    def _entries(self, *keys: str) -> Iterator[Node]:
        for key in keys:
            if listed := self._fields.optional(key):
                yield from listed.items()

    def _included(self, role: str, read: Callable[[Node], Entry]) -> dict[str, Entry]:
        included: dict[str, Entry] = {}
        for node in self._entries(f"{role}s_include", f"{role}s"):
            entry = read(node)
            if included.setdefault(entry[0], entry) is not entry:
                node.refuse(f"{role} {quote(entry[0])} is listed twice")
            check_limit(len(included), MAX_CANDIDATES, "included accounts")
        return included

    def _excluded(self, role: str, included: dict[str, Entry], present: Collection[str]) -> list[str]:
        """The accounts to exclude first. One that is added and then removed is taken out of `included`."""
        excluded = {self._account(node): node for node in self._entries(f"{role}s_exclude")}
        removed = {self._account(node): node for node in self._entries(f"{role}s_remove")}
        miners_own = {self._account(_first(node)) for node in self._entries(f"{role}s_include")}
        added = {self._account(_first(node)) for node in self._entries(f"{role}s")}
        for account, node in (excluded | removed).items():
            if (account in excluded and account in added) or (account in removed and account in miners_own):
                node.refuse(
                    f"{quote(account)} is added with one tool's key and taken out with another's, "
                    "and the tools apply these in opposite orders; keep one of the two"
                )
        undone = [account for account in removed if included.pop(account, None)]
        for account in undone:
            self._warnings[f"{role} {quote(account)} is added or changed, and then removed"] = None
        never_there = set(undone).difference(present)
        return [account for account in excluded | removed if account not in never_there]

    def _change_votes(self, voters: dict[str, Ballot]) -> None:
        """`voters_mutate` gives a voter other targets, and leaves it its stake."""
        election = self._snapshot.election
        stakes = dict(zip(election.voters, election.stakes.tolist(), strict=True))
        for account in map(self._account, self._entries("voters_exclude")):
            stakes.pop(account, None)
        for entry in self._entries("voters_mutate"):
            change = entry.fields()
            for key in change.keys() - {"who", "votes"}:
                change[key].refuse("unknown key; the keys are who and votes, and the stake stays")
            account, targets = self._account(change["who"]), self._targets(change["votes"])
            stake = voters[account][1] if account in voters else stakes.get(account)
            if stake is None:
                self._warnings[f"{quote(account)} is not a voter, so its votes are not changed"] = None
            else:
                voters[account] = account, stake, targets

    def _candidate(self, entry: Node) -> tuple[str, int | None]:
        if not isinstance(entry.value, list):
            return self._account(entry), None
        if len(entry.value) != 2:
            entry.refuse("expected an address, or [address, self_stake]")
        account, stake = entry.items()
        return self._account(account), self._stake(stake)

    def _voter(self, entry: Node) -> Ballot:
        if not isinstance(entry.value, list) or len(entry.value) != 3:
            entry.refuse("expected [address, stake, [targets]]")
        account, stake, targets = entry.items()
        return self._account(account), self._stake(stake), self._targets(targets)

    def _targets(self, listed: Node) -> list[str]:
        targets = list(dict.fromkeys(map(self._account, listed.items())))
        if self._snapshot.vote_limit and len(targets) > self._snapshot.vote_limit:
            listed.refuse(f"{len(targets)} targets, and the chain allows {self._snapshot.vote_limit}")
        return targets

    def _stake(self, node: Node) -> int:
        return node.parse(lambda text: parse_stake(text, self._snapshot.token, point=".")[0])

    def _account(self, node: Node) -> str:
        return node.parse(self._checked_account)

    def _checked_account(self, spelling: str) -> str:
        account = self._spellings[spelling]
        if account in self._known:
            return account
        key, hint = account_key(account), self._lookalikes.hint(account)
        if key is None and (fault := new_account_fault(account)):
            raise InputError(f"{quote(account)} {fault}{hint}")
        if key and self._key_sizes and len(key) not in self._key_sizes:
            raise InputError(f"{quote(account)} has {len(key)} bytes, unlike the accounts of this election")
        if hint and (key is None or account.lower().startswith("0x")):  # SS58 has a checksum, and hex none.
            self._warnings[f"{quote(account)} is not in the election{hint}"] = None
        return account

    @cached_property
    def _lookalikes(self) -> Lookalikes:
        return Lookalikes(self._known)

    @cached_property
    def _key_sizes(self) -> set[int]:
        return {len(key) for key in map(account_key, self._snapshot.election.candidates) if key}


def _first(entry: Node) -> Node:
    """The account of an entry, which may be a list that begins with it."""
    return next(entry.items(), entry) if isinstance(entry.value, list) else entry
