"""Staking storage with every oddity that a snapshot must cope with, for the devnet and for real runtimes."""

import random
from bisect import bisect_left
from typing import NamedTuple

from worker.chain.encoding import account_id
from worker.chain.substrate.scale import compact, u32, u64, u128, vector

ITEMS = {
    "Staking": ("Bonded", "Ledger", "Nominators", "Validators"),
    "VoterList": ("ListNodes", "ListBags"),
}


class Staker(NamedTuple):
    """A validator has no `targets`. `score` is the vote as the bags list last saw it."""

    name: str
    active: int
    targets: tuple[str, ...] | None = None
    score: int | None = None
    controller: str | None = None
    ledger_of: str | None = None


def odd_stakers(validators, nominators, most_votes, seed=0):
    """Zero bonds, stale bags, controllers, crossed ledgers, and empty, long, repeated and stray votes."""
    dice = random.Random(seed)
    names = [f"validator {n}" for n in range(validators)]
    stakers = [Staker(name, dice.randrange(10**12, 10**15) * (n > 0)) for n, name in enumerate(names)]
    for n in range(nominators):
        targets = tuple(dice.choices([*names, "chilled"], k=dice.randint(1, most_votes)))
        staker = Staker(f"nominator {n}", int(10 ** dice.uniform(10, 15)), targets)
        oddities = [
            {"active": 0, "score": staker.active},
            {"score": dice.randrange(10**15)},
            {"controller": f"controller {n}"},
            {"ledger_of": "somebody else"},
            {"targets": ()},
            {"targets": (names[0],) * (most_votes + 1)},
        ]
        stakers.append(staker._replace(**oddities[n % 20]) if n % 20 < len(oddities) else staker)
    return stakers


def staking_storage(runtime, stakers, seats, issuance=10**19):
    """Keys and values for a runtime, as the worker's client describes it. Stakers arrive in their order."""
    values = {
        ("Staking", "ValidatorCount"): u32(seats),
        ("Staking", "CounterForValidators"): u32(sum(staker.targets is None for staker in stakers)),
        ("Balances", "TotalIssuance"): u128(issuance),
    }
    empty_lists = len(runtime.types[runtime.item("Staking", "Ledger").value].fields) - 3
    for staker in stakers:
        stash, controller = account_id(staker.name), account_id(staker.controller or staker.name)
        amounts = compact(staker.active + 5) + compact(staker.active)
        values["Staking", "Bonded", stash] = controller
        values["Staking", "Ledger", controller] = (
            account_id(staker.ledger_of or staker.name) + amounts + bytes(empty_lists)
        )
        if staker.targets is None:
            values["Staking", "Validators", stash] = compact(0) + b"\0"
        else:
            values["Staking", "Nominators", stash] = vector(map(account_id, staker.targets)) + u32(0) + b"\0"
    if runtime.has("VoterList"):
        values |= _bags_list(stakers, [*runtime.constant("VoterList", "BagThresholds"), 2**64 - 1])
    return {runtime.key(*place): value for place, value in values.items()}


def _bags_list(stakers, thresholds):
    bags = {}
    for staker in stakers:
        score = staker.active if staker.score is None else staker.score
        bags.setdefault(thresholds[bisect_left(thresholds, score)], []).append(
            (account_id(staker.name), score)
        )
    values = {("VoterList", "CounterForListNodes"): u32(len(stakers))}
    for upper, members in bags.items():
        links = [b"\0", *(b"\1" + account for account, _ in members), b"\0"]
        values["VoterList", "ListBags", upper] = links[1] + links[-2]
        for place, (account, score) in enumerate(members):
            values["VoterList", "ListNodes", account] = (
                account + links[place] + links[place + 2] + u64(upper) + u64(score)
            )
    return values
