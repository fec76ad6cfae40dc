"""The real daemon against the devnet, with something going wrong in every round.

FAULT_SEED and FAULT_ROUNDS choose the seed and the length of the long run.
"""

import os
import sys
from collections import Counter
from itertools import islice
from random import Random

import pytest

from tests.devnet.driver import ELECTIONS
from tests.faults.faults import FAULTS
from tests.faults.plans import Plan, plans
from tests.faults.promises import play_and_check
from tests.faults.rig import rigged

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="filling the disk needs Linux's prlimit")

SEED = int(os.environ.get("FAULT_SEED", 0))
ROUNDS = int(os.environ.get("FAULT_ROUNDS", 500))


async def endure(pallet, folder, rounds):
    random = Random(f"{SEED} {pallet}")
    chosen = list(islice(plans(random, pallet), rounds))
    async with rigged(pallet, folder, random) as rig:
        first_round = rig.round
        endings = [await play_and_check(rig, plan) for plan in chosen]
        await play_and_check(rig, Plan())  # The worker gets the time to write down the last verdict.
    recorded = {
        line.round: line.outcome for line in rig.worker.history() if line.outcome in ("rewarded", "outbid")
    }
    assert [recorded.get(round, "missed") for round in range(first_round, first_round + rounds)] == endings
    print(f"{pallet}, seed {SEED}: {Counter(endings)}")
    print(f"{rig.struck.total()} faults struck, in {len(rig.struck)} pairs of fault and step")
    assert {fault for fault, _ in rig.struck} == {fault.__name__ for fault in FAULTS[:rounds]}


@pytest.mark.parametrize("pallet", ELECTIONS)
async def test_each_fault_once_costs_no_deposit_and_no_round(pallet, tmp_path):
    await endure(pallet, tmp_path, len(FAULTS))


@pytest.mark.soak
@pytest.mark.timeout(0)
@pytest.mark.parametrize("pallet", ELECTIONS)
async def test_every_fault_at_every_step_costs_no_deposit_and_no_round(pallet, tmp_path):
    await endure(pallet, tmp_path, -(-ROUNDS // len(ELECTIONS)))
