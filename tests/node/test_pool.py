"""What a real node answers, asked of it and of the devnet alike."""

import json
from contextlib import closing

import pytest
from websockets.sync.client import connect

from tests.devnet.driver import Driver, served, small_spec
from tests.node.harness import WatchedChain
from tests.node.kusama import MARKS
from worker.chain.substrate.keys import Key
from worker.chain.substrate.scale import blob

SENDER, OTHER = "//Charlie", "//Ferdie"
UNKNOWN_BLOCK = "0x" + "11" * 32
INVALID, BANNED, KNOWN, LOW_PRIORITY = 1010, 1012, 1013, 1014


class Devnet(WatchedChain):
    def next_block(self):
        self.request("dev_newBlock")
        return super().next_block()


@pytest.fixture(scope="module")
def devnet():
    with (
        served(Driver(small_spec("multi-block")).chain) as url,
        closing(Devnet(url[len("ws://") :])) as chain,
    ):
        yield chain


@pytest.fixture(params=["devnet", pytest.param("kusama", marks=MARKS)])
def chain(request):
    chain = request.getfixturevalue(request.param)
    chain.forget_the_past()
    return chain


def answers(chain, *messages):
    with connect(chain.url, proxy=None, compression=None) as socket:
        return [socket.send(message) or json.loads(socket.recv(300)) for message in messages]


def errors(chain, *requests):
    messages = (
        json.dumps({"jsonrpc": "2.0", "id": 1, "method": m, "params": params}) for m, *params in requests
    )
    return [answer.get("error", {}) for answer in answers(chain, *messages)]


def send(chain, *extrinsics):
    """The error code for each, or None."""
    return [e.get("code") for e in errors(chain, *(("author_submitExtrinsic", each) for each in extrinsics))]


def remark(chain, who=SENDER, *, size=0, tip=0, gap=0):
    call = chain.runtime.call("System", "remark", blob(bytes(size)))
    return chain.sign(who, [call], chain.next_nonce(who) + gap, tip)[0]


def outcomes(chain, sign):
    """Send what `sign()` gives, and yield the error codes, and who then paid which tip.

    It does so several times, because a block of the real node may come between two of them.
    """
    for _ in range(10):
        extrinsics = sign()
        chain.skip_blocks(1)
        chain.events.clear()
        codes = send(chain, *extrinsics)
        chain.wait_for("TransactionFeePaid")
        chain.skip_blocks(1)
        yield codes, [(paid.fields["who"], paid.fields["tip"]) for paid in chain.found("TransactionFeePaid")]


def test_a_waiting_transaction_gives_way_to_a_smaller_one_or_a_higher_tip(chain):
    def sign():
        first, equal, larger, smaller = (remark(chain, size=size) for size in (9000, 9000, 18000, 0))
        return first, first, equal, larger, smaller, remark(chain, size=9000, tip=1000)

    codes = [None, KNOWN, LOW_PRIORITY, LOW_PRIORITY, None, None]
    assert (codes, [(chain.address(SENDER), 1000)]) in outcomes(chain, sign)


def test_a_smaller_transaction_goes_first_in_a_block(chain):
    def sign():
        return remark(chain, SENDER, size=9000), remark(chain, OTHER)

    assert ([None, None], [(chain.address(OTHER), 0), (chain.address(SENDER), 0)]) in outcomes(chain, sign)


def test_a_transaction_that_was_refused_or_included_is_banned(chain):
    pauper = "//Pauper who gets funds"
    refused = remark(chain, pauper)
    assert send(chain, refused) == [INVALID]
    chain.transfer(Key(pauper).account, 10**13)
    chain.wait_until(lambda: chain.funds(pauper)["free"], "the funds")
    chain.skip_blocks(2)
    signed_again, outdated = remark(chain, pauper), remark(chain, pauper)
    assert send(chain, refused, signed_again) == [BANNED, None]
    chain.wait_for("TransactionFeePaid", pauper)
    chain.skip_blocks(2)
    assert send(chain, signed_again, outdated) == [BANNED, INVALID]


def test_a_transaction_behind_a_gap_is_neither_listed_nor_counted(chain):
    nonce, waiting = chain.next_nonce("//Bob"), remark(chain, "//Bob", gap=1)
    assert send(chain, waiting, waiting) == [None, KNOWN]
    assert waiting not in chain.request("author_pendingExtrinsics")
    assert chain.next_nonce("//Bob") == nonce


def test_errors_have_a_nodes_codes_and_words(chain):
    expected = {
        ("no_such",): (-32601, "Method not found"),
        ("state_getStorage", "0xz"): (-32602, "Invalid params"),
        ("state_getStorage", "0x00", UNKNOWN_BLOCK): (
            4003,
            "UnknownBlock: Header was not found in the database",
        ),
        ("state_queryStorageAt", ("0x00",), UNKNOWN_BLOCK): (4001, "Header was not found in the database"),
        ("state_getKeysPaged", "0x", 1001): (4002, "count exceeds maximum value. value: 1001, max: 1000"),
        ("state_call", "No_api", "0x"): (
            4003,
            "Execution failed: Other: Exported method No_api is not found",
        ),
        ("author_submitExtrinsic", "0x0884"): (1040, "Could not decode"),
        ("author_submitExtrinsic", "0x088400"): (1002, "Verification Error"),
    }
    for (code, words), error in zip(expected.values(), errors(chain, *expected), strict=True):
        assert (error["code"], words in error["message"]) == (code, True), error


def test_a_request_over_15_mib_gets_an_error_without_an_id_and_the_connection_lives_on(chain):
    health = json.dumps({"jsonrpc": "2.0", "id": 1, "method": "system_health"})
    refusal, answer = answers(chain, health.ljust(15 * 2**20 + 1), health)
    error = {"code": -32007, "message": "Request is too big", "data": "Exceeded max limit of 15728640"}
    assert (refusal["id"], refusal["error"], answer["id"]) == (None, error, 1)
