"""One Kusama node that holds round after round, since a node compiles its runtime at every start.

Round 0 has the largest election that Kusama can hold, and later rounds a small one. Between tests the chain
is between elections. Kusama's validation phase is the shortest.
"""

from contextlib import contextmanager

import pytest

from deploy.launcher.storage import MULTI_BLOCK, paged_snapshot
from deploy.node import switch
from tests.node.harness import MARKS as NODE_MARKS
from tests.node.harness import genesis_of
from worker.devnet.generate import generate_election

MARKS = [*NODE_MARKS, pytest.mark.xdist_group("kusama")]

SMALL_ROUNDS = range(1, 20)
OPEN, OPEN_LONG, END_ROUND = "open", "open for long", "end the round"
OLD_ERA = 0
BASE_DEPOSIT, GROWTH, PAGE_DEPOSIT = 10**11, 4, 32_219_974_440

_FORCE_ROTATE_ROUND = _FIRST_PRUNING_STEP = b"\0"


def shared_genesis():
    genesis = genesis_of("kusama")
    runtime, small = genesis.runtime, generate_election(60, 12)
    genesis.write(paged_snapshot(runtime, generate_election(12_500, 2_000, max_votes=24), 1_000, round=0))
    for round in SMALL_ROUNDS:
        genesis.write(paged_snapshot(runtime, small, 4, round))
    genesis.write({genesis.key("Staking", "EraPruningState", OLD_ERA): _FIRST_PRUNING_STEP})
    genesis.switches |= {
        OPEN: switch.setting_signed_phase(runtime, runtime.constant(MULTI_BLOCK, "SignedPhase")),
        OPEN_LONG: switch.setting_signed_phase(runtime, 1000),
        END_ROUND: runtime.call(MULTI_BLOCK, "manage", _FORCE_ROTATE_ROUND),
    }
    return genesis


@contextmanager
def opened(chain, how):
    """A round in its signed phase. `chain.events` has no earlier events."""
    chain.forget_the_past()
    switch.press(chain, how)
    chain.wait_until(lambda: chain.signed_blocks_left, "the signed phase")
    try:
        yield chain
    finally:
        end_round(chain)


def end_round(chain):
    round = chain.round
    switch.press(chain, END_ROUND)
    chain.wait_until(lambda: chain.round > round, "the next round")
