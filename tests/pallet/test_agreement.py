"""The pallet and the worker's verifier share no code. They must give the same verdicts."""

import os
import subprocess
from collections import Counter
from itertools import pairwise
from random import Random

import pytest

from deploy.verified.genesis import BUILD
from tests.pallet.spoilers import SPOILERS
from worker.chain.encoding import capped
from worker.chain.encoding.exact_weights import encode_solution
from worker.chain.substrate.scale import u32, u64, vector
from worker.election import solve
from worker.model import MAX_STAKE, Election
from worker.verifier import Condition, verify

pytestmark = [pytest.mark.pallet, pytest.mark.timeout(3600)]

ELECTIONS = int(os.environ.get("AGREEMENT_ELECTIONS", "10000"))
NAMES = dict(zip(Condition, ("Feasibility", "Supports", "Balance", "LocalOptimality", "Pjr"), strict=True))
STAKES = {
    "all equal": lambda random: 1,
    "small, with ties and zeros": lambda random: random.randrange(4),
    "of any size": lambda random: random.getrandbits(random.randint(1, 64)),
    "near 2^64": lambda random: MAX_STAKE - random.randrange(3),
    "dust beside whales": lambda random: random.choice([1, 2, MAX_STAKE]),
    "about a tolerance apart": lambda random: 10**9 + random.randrange(3),
}


def any_election(random):
    """An election and its seats. Every candidate has a voter with stake, so that the solver can fill them."""
    names = [str(number) for number in range(random.randint(1, 9))]
    stake = random.choice(list(STAKES.values()))
    ballots = [(max(1, stake(random)), [name]) for name in names]
    for _ in range(random.randrange(12)):
        ballots.append((stake(random), random.sample(names, random.randint(0, len(names)))))
    random.shuffle(ballots)
    election = Election.from_ballots(names, [(str(n), *ballot) for n, ballot in enumerate(ballots)])
    return election, random.randint(1, len(names))


def case(election, solution, random):
    """`Case` of pallet/election/src/tests/agreement.rs, on one to three pages of any length."""
    count = len(election.voters)
    starts = [0, *sorted(random.randint(0, count) for _ in range(random.randrange(3)))]
    voters = [
        u64(voter) + u64(stake) + vector(map(u64, election.ballot(voter)))
        for voter, stake in enumerate(election.stakes.tolist())
    ]
    payload = encode_solution(solution, starts)
    return (
        u32(len(solution.winners))
        + u32(len(election.candidates))
        + vector(vector(voters[first:end]) for first, end in pairwise([*starts, count]))
        + payload.claim
        + vector(u32(page) + data for page, data in payload.pages.items())
    )


def our_verdict(election, solution):
    if failures := verify(election, solution).failures:
        return " ".join(["Slashed", *(NAMES[failure.condition] for failure in failures)])
    return " ".join(["Rewarded", *map(str, capped(solution.score))])


def test_the_pallet_agrees_with_the_verifier(tmp_path):
    cases, labels, expected = [], [], []
    for seed in range(ELECTIONS):
        random = Random(seed)
        election, seats = any_election(random)
        honest, spoil = solve(election, seats), SPOILERS[seed % len(SPOILERS)]
        for kind, solution in ("honest", honest), (spoil.__name__, spoil(election, honest, random)):
            cases.append(case(election, solution, random))
            labels.append(f"seed {seed}, {kind}")
            expected.append(our_verdict(election, solution))

    files = {"CASES": tmp_path / "cases", "VERDICTS": tmp_path / "verdicts"}
    files["CASES"].write_bytes(vector(cases))
    subprocess.run([BUILD, "test", "--ignored", "write_verdicts"], env=os.environ | files, check=True)
    found = files["VERDICTS"].read_text().splitlines()

    assert [row for row in zip(labels, expected, found, strict=True) if row[1] != row[2]][:10] == []
    assert all(verdict.startswith("Rewarded") for verdict in found[::2])
    spoiled = Counter(word for verdict in found[1::2] for word in verdict.split() if word.isalpha())
    print(spoiled)
    assert min(spoiled[word] for word in ("Rewarded", *NAMES.values())) >= ELECTIONS // 100
