"""A tip is sent only when a page is stuck, which Chopsticks cannot stage. So its bytes are tried here."""

import pytest

from tests.runtimes.harness import booted
from worker.chain.substrate.keys import Key
from worker.chain.substrate.scale import blob
from worker.chain.substrate.signing import Envelope, Era

pytestmark = pytest.mark.runtimes


def test_asset_hub_takes_a_transaction_with_a_tip():
    with booted("polkadot") as pallet:
        chain = pallet.chain
        era = Era(chain.height, period=8)
        genesis, birth = (chain.request("chain_getBlockHash", number) for number in (0, era.birth))
        remark = chain.runtime.call("System", "remark", blob(b"hurry"))
        extrinsic = Envelope(chain.runtime, genesis).seal(remark, Key("//Charlie"), 0, era, birth, tip=10**8)
        chain.request("author_submitExtrinsic", "0x" + extrinsic.hex())
        assert [event.fields["tip"] for event in chain.build() if event.name == "TransactionFeePaid"] == [
            10**8
        ]
