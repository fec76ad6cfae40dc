"""Staking storage with every oddity that a snapshot must cope with, for mock chains and for real runtimes."""

import random
from bisect import bisect_left
from typing import NamedTuple

from worker.chain.encoding import account_id
from worker.chain.substrate.scale import compact, u32, u128, uint, vector
from worker.model import MAX_STAKE

STAKING_MAPS = "Bonded", "Ledger", "Nominators", "Validators"
LIST_MAPS = "ListNodes", "ListBags"


class Staker(NamedTuple):
    """A validator has no `targets`. `score` is the vote as the bags list last saw it.

    `era` is when a nominator voted, or when a validator was last slashed.
    """

    name: str
    active: int
    targets: tuple[str, ...] | None = None
    score: int | None = None
    controller: str | None = None
    ledger_of: str | None = None
    era: int = 0
    is_listed: bool = True


def odd_stakers(validators, nominators, most_votes, unit=1):
    """Zero bonds, stale bags, controllers, crossed ledgers, and empty, long, stray and outdated votes."""
    dice = random.Random(0)
    names = [f"validator {n}" for n in range(validators)]
    stakers = [
        Staker(name, dice.randrange(10**12, 10**15) * unit * (n > 0), era=5 * (n % 7 == 3))
        for n, name in enumerate(names)
    ]
    for n in range(nominators):
        targets = tuple(dice.choices([*names, "chilled"], k=dice.randint(1, most_votes)))
        staker = Staker(f"nominator {n}", int(10 ** dice.uniform(10, 15)) * unit, targets, era=4 + n % 3)
        oddities = [
            {"active": 0, "score": staker.active // unit},
            {"score": dice.randrange(10**15)},
            {"controller": f"controller {n}"},
            {"ledger_of": "somebody else"},
            {"targets": ()},
            {"targets": (names[0],) * (most_votes + 1)},
            {"targets": (names[3],), "era": 4},
        ]
        stakers.append(staker._replace(**oddities[n % 20]) if n % 20 < len(oddities) else staker)
    return stakers


def staking_storage(runtime, stakers, seats, issuance=10**19, voter_list=None):
    """Keys and values for a runtime, as the worker's client describes it. Stakers arrive in their order."""
    [staking] = runtime.pallets_with(*STAKING_MAPS)
    size = runtime.account_size(runtime.item(staking, "Bonded").key)
    validators = sum(staker.targets is None for staker in stakers)
    values = {
        ("ValidatorCount",): u32(seats),
        ("MinimumValidatorCount",): u32(1),
        ("CounterForValidators",): u32(validators),
        ("CounterForNominators",): u32(len(stakers) - validators),
    }
    empty_lists = len(runtime.types[runtime.item(staking, "Ledger").value].fields) - 3
    for staker in stakers:
        stash, controller = account_id(staker.name, size), account_id(staker.controller or staker.name, size)
        amounts = compact(staker.active + 5) + compact(staker.active)
        values["Bonded", stash] = controller
        values["Ledger", controller] = (
            account_id(staker.ledger_of or staker.name, size) + amounts + bytes(empty_lists)
        )
        if staker.targets is not None:
            targets = vector(account_id(target, size) for target in staker.targets)
            values["Nominators", stash] = targets + u32(staker.era) + b"\0"
            continue
        values["Validators", stash] = compact(0) + b"\0"
        if staker.era:
            values["SlashingSpans", stash] = u32(1) + u32(staker.era + 1) + u32(staker.era) + vector([])
    storage = {
        runtime.key(staking, *place): value
        for place, value in values.items()
        if runtime.has(staking, place[0])
    }
    storage[runtime.key("Balances", "TotalIssuance")] = u128(issuance)
    if pallet := voter_list or next(iter(runtime.pallets_with(*LIST_MAPS)), None):
        divisor = max(1, issuance // MAX_STAKE)
        scores = {
            staker.name: staker.active // divisor if staker.score is None else staker.score
            for staker in stakers
            if staker.is_listed
        }
        storage |= list_storage(runtime, pallet, scores)
    return storage


def list_storage(runtime, pallet, scores):
    """Keys and values of a bags list, whose members arrive in the order of `scores`."""
    node = runtime.item(pallet, "ListNodes")
    size, width = runtime.account_size(node.key), runtime.types.width(runtime.item(pallet, "ListBags").key)
    has_score = runtime.types[node.value].fields[-1].name == "score"
    thresholds = [*runtime.constant(pallet, "BagThresholds"), 256**width - 1]
    bags = {}
    for name, score in scores.items():
        bags.setdefault(thresholds[bisect_left(thresholds, score)], []).append(name)
    values = {("CounterForListNodes",): u32(len(scores))}
    for upper, names in bags.items():
        links = [b"\0", *(b"\1" + account_id(name, size) for name in names), b"\0"]
        values["ListBags", upper] = links[1] + links[-2]
        for before, name, after in zip(links, names, links[2:], strict=False):
            amounts = uint(upper, width) + uint(scores[name], width) * has_score
            values["ListNodes", account_id(name, size)] = account_id(name, size) + before + after + amounts
    return {runtime.key(pallet, *place): value for place, value in values.items()}
