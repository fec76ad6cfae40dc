"""The real daemon against the devnet, with something going wrong in every round.

FAULT_SEED and FAULT_ROUNDS choose the seed and the length of the long run.
"""

import os
import sys
from collections import Counter
from itertools import islice
from random import Random

import pytest

from tests.faults.faults import FAULTS, empty_journal, flip_bit
from tests.faults.plans import Plan, plans
from tests.faults.promises import play_and_check
from tests.faults.rig import rigged

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="filling the disk needs Linux's prlimit")

SEED = int(os.environ.get("FAULT_SEED", 0))
ROUNDS = int(os.environ.get("FAULT_ROUNDS", 2000))

BATCH, PAGES = False, True
SHARES = [
    *[("multi-block", BATCH)] * 4,
    *[("multi-block", PAGES)] * 2,
    *[("multi-phase", BATCH)] * 2,
    ("verified", BATCH),
    ("verified", PAGES),
]
"""Each plays a tenth of the long run, with a seed of its own."""


async def endure(pallet, page_by_page, folder, random, chosen):
    endings = {}
    async with rigged(pallet, folder, random, page_by_page=page_by_page) as rig:
        for plan in chosen:
            if any(strike.fault in (flip_bit, empty_journal) for strike in plan.strikes):
                assert_history(rig, endings, until=rig.round - 1)
            round = rig.round
            endings[round] = await play_and_check(rig, plan)
        await play_and_check(rig, Plan())  # The worker gets the time to write down the last verdict.
    assert_history(rig, endings, until=rig.round)
    print(f"{pallet}, {'page by page' if page_by_page else 'in one'}: {Counter(endings.values())}")
    print(f"{rig.struck.total()} faults struck, in {len(rig.struck)} pairs of fault and step")
    return {fault for fault, _ in rig.struck}


def assert_history(rig, endings, until):
    """The journal tells what the chain does, for the rounds since it was last damaged."""
    recorded = {
        line.round: line.outcome for line in rig.worker.history() if line.outcome in ("rewarded", "outbid")
    }
    rounds = [round for round in endings if rig.history_since <= round < until]
    assert {round: recorded.get(round, "missed") for round in rounds} == {
        round: endings[round] for round in rounds
    }


@pytest.mark.parametrize(
    ("pallet", "page_by_page", "half"), [("multi-block", PAGES, 0), ("verified", BATCH, 1)]
)
async def test_each_fault_once_costs_no_deposit_and_no_round(pallet, page_by_page, half, tmp_path):
    random = Random(f"{SEED} {pallet}")
    chosen = list(islice(plans(random, pallet, page_by_page), len(FAULTS)))[half::2]
    struck = await endure(pallet, page_by_page, tmp_path, random, chosen)
    assert struck >= {fault.__name__ for fault in FAULTS[half::2]}


@pytest.mark.soak
@pytest.mark.timeout(0)
@pytest.mark.parametrize("share", range(len(SHARES)))
async def test_every_fault_at_every_step_costs_no_deposit_and_no_round(share, tmp_path):
    random, rounds = Random(f"{SEED} {share}"), -(-ROUNDS // len(SHARES))
    chosen = list(islice(plans(random, *SHARES[share]), rounds))
    assert await endure(*SHARES[share], tmp_path, random, chosen) >= {
        fault.__name__ for fault in FAULTS[:rounds]
    }
