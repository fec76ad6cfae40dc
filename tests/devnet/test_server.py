"""The devnet as other people's clients see it."""

import json
from contextlib import closing
from urllib.request import ProxyHandler, build_opener

import pytest
from substrateinterface import Keypair, SubstrateInterface
from substrateinterface.exceptions import SubstrateRequestException
from websockets.sync.client import connect

from tests.devnet.driver import ALICE, BOB, ELECTIONS, Driver, key, served, small_spec
from worker.chain.substrate.metadata import read_metadata
from worker.chain.substrate.types import Kind
from worker.devnet.pallets.balances import ENDOWMENT
from worker.devnet.rpc import to_hex
from worker.devnet.spec import TOKEN

SCORE = {"minimal_stake": 1, "sum_stake": 2, "sum_stake_squared": 3}
ROWS = {f"votes{n}": [] for n in range(1, 17)} | {"votes1": [(0, 1)], "votes2": [(1, (2, 300), 3)]}


@pytest.fixture
def node(request):
    driver = Driver(small_spec(getattr(request, "param", "multi-block")))
    driver.build_until("Signed")
    driver.build()
    with served(driver.chain) as driver.url:
        yield driver


@pytest.fixture
def stock(node):
    with closing(SubstrateInterface(node.url, ws_options={"http_no_proxy": ["*"]})) as client:
        yield client


@pytest.fixture
def socket(node):
    with connect(node.url, proxy=None) as socket:
        yield socket


def ask(socket, method, *params):
    socket.send(json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}))
    return json.loads(socket.recv(10))


def include(stock, pallet, name, **arguments):
    """Sign, submit, have the block built, and give the receipt."""
    call = stock.compose_call(pallet, name, arguments)
    extrinsic = stock.create_signed_extrinsic(call, Keypair.create_from_uri(ALICE), era={"period": 8})
    extrinsic_hash = stock.submit_extrinsic(extrinsic).extrinsic_hash
    return stock.retrieve_extrinsic_by_hash(stock.rpc_request("dev_newBlock", [])["result"], extrinsic_hash)


@pytest.mark.parametrize("node", ELECTIONS, indirect=True)
def test_stock_client_reads_the_snapshot_and_submits(node, stock):
    name = ELECTIONS[node.spec.pallet]
    if node.spec.pallet == "multi-phase":
        voters = stock.query(name, "Snapshot").value["voters"]
        receipt = include(stock, name, "submit", raw_solution={"solution": ROWS, "score": SCORE, "round": 1})
    else:
        voters = [
            voter for _, page in stock.query_map(name, "PagedVoterSnapshot", [0]) for voter in page.value
        ]
        claim = {"decimals": 0, "page_count": 2, "winners": [(n, 2**130) for n in range(4)]}
        is_verified = node.spec.pallet == "verified"
        include(
            stock,
            name + "Signed",
            "register",
            **{"claim": claim} if is_verified else {"claimed_score": SCORE},
        )
        page = [(0, [(1, 500), (2, 7)]), (1, [])] if is_verified else ROWS
        receipt = include(stock, name + "Signed", "submit_page", page=1, maybe_solution=page)
    assert sorted(stake for _, stake, _ in voters) == sorted(node.spec.election.stakes.tolist())
    assert receipt.is_success
    assert {"Stored", "SolutionStored"} & {event.value["event_id"] for event in receipt.triggered_events}
    funds = stock.query("System", "Account", [Keypair.create_from_uri(ALICE).ss58_address]).value["data"]
    assert funds["reserved"] == node.funds(ALICE).reserved > 40 * TOKEN


def test_stock_client_gets_fees_errors_by_name_and_the_past(node, stock):
    before, bob = stock.get_chain_head(), Keypair.create_from_uri(BOB)
    arguments = {"dest": bob.ss58_address, "value": 5}
    estimate = stock.get_payment_info(stock.compose_call("Balances", "transfer_keep_alive", arguments), bob)
    paid = include(stock, "Balances", "transfer_keep_alive", **arguments).total_fee_amount
    assert paid == pytest.approx(estimate["partialFee"], rel=0.01)
    balances = (stock.query("System", "Account", [bob.ss58_address], block_hash=at) for at in (before, None))
    assert [account.value["data"]["free"] for account in balances] == [ENDOWMENT, ENDOWMENT + 5]
    assert include(stock, "MultiBlockElectionSigned", "bail").error_message["name"] == "NoSubmission"


def test_stock_client_follows_an_upgrade_and_is_refused_a_bad_signature(node, stock):
    call = stock.compose_call("MultiBlockElectionSigned", "register", {"claimed_score": SCORE})
    outdated = stock.create_signed_extrinsic(
        stock.compose_call("System", "remark", {"remark": "x"}), Keypair.create_from_uri(BOB)
    )
    stock.rpc_request("dev_upgradeRuntime", [])
    stock.rpc_request("dev_newBlock", [])
    with pytest.raises(SubstrateRequestException, match="bad signature"):
        stock.submit_extrinsic(outdated)
    receipt = include(stock, "MultiBlockElectionSigned", "register", claimed_score=SCORE)
    assert receipt.is_success
    assert receipt.extrinsic.value["call"]["call_index"] != "0x" + call.data.data[:2].hex()


def test_subscriptions_give_the_present_and_then_each_change(node, socket):
    def notified():
        return json.loads(socket.recv(10))["params"]["result"]

    ask(socket, "author_submitAndWatchExtrinsic", to_hex(node.sign(ALICE, ("System", "remark", b""))))
    assert notified() == "ready"
    heads = ask(socket, "chain_subscribeFinalizedHeads")["result"]
    number = int(notified()["number"], 16)
    ask(socket, "state_subscribeStorage", [to_hex(node.election.round.key())])
    assert notified()["changes"][0][1] is None
    included = ask(socket, "dev_newBlock")["params"]["result"]
    assert notified() == {"finalized": included["inBlock"]}
    assert int(notified()["number"], 16) == number + 1
    assert json.loads(socket.recv(10))["result"] == included["inBlock"]
    assert ask(socket, "chain_unsubscribeFinalizedHeads", heads)["result"] is True
    assert "result" in ask(socket, "dev_newBlock")


def test_dry_runs_show_the_outcome_and_change_nothing(node, socket):
    register = "MultiBlockElectionSigned", "register", (1, 2, 3)
    outcomes = [to_hex(node.sign(ALICE, register, nonce=nonce)) for nonce in (0, 1)]
    assert [ask(socket, "system_dryRun", each)["result"] for each in outcomes] == ["0x0000", "0x010002"]
    call = node.runtime.call_type.encode((register[0], register[1:]))
    effects = ask(
        socket, "state_call", "DryRunApi_dry_run_call", to_hex(b"\0\1" + key(ALICE).account + call + bytes(4))
    )
    assert effects["result"].startswith("0x00000000")
    assert (100 * TOKEN).to_bytes(16, "little").hex() in effects["result"]
    assert node.funds(ALICE)[:2] == (ENDOWMENT, 0)


@pytest.mark.parametrize("node", ELECTIONS, indirect=True)
def test_the_signed_phase_can_be_ended_early(node, socket):
    ask(socket, "dev_endSignedPhase")
    ask(socket, "dev_newBlock")
    assert node.phase[0] in ("SignedValidation", "Unsigned")


def test_a_waiting_transaction_can_be_listed_and_removed(node, socket):
    extrinsic = to_hex(node.sign(ALICE, ("System", "remark", b"")))
    extrinsic_hash = ask(socket, "author_submitExtrinsic", extrinsic)["result"]
    assert ask(socket, "author_pendingExtrinsics")["result"] == [extrinsic]
    assert ask(socket, "author_removeExtrinsic", [{"hash": extrinsic_hash}])["result"] == [extrinsic_hash]
    assert ask(socket, "author_pendingExtrinsics")["result"] == []


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        (["state_getStorage"], -32602),
        (["dev_newBlock", {"count": 10**9}], -32602),
        (["dev_setHead", 0], 4003),
    ],
)
def test_a_bad_request_gets_an_error_and_the_connection_lives_on(socket, request_, code):
    assert ask(socket, *request_)["error"]["code"] == code
    socket.send("{")
    assert json.loads(socket.recv(10))["error"]["code"] == -32700
    assert ask(socket, "system_health")["result"]["isSyncing"] is False


def test_answers_a_batch_over_http(node):
    batch = json.dumps([{"id": n, "method": "chain_getBlockHash", "params": [n]} for n in (0, 999)])
    with build_opener(ProxyHandler({})).open(node.url.replace("ws", "http"), batch.encode()) as reply:
        assert [each["result"] for each in json.load(reply)] == [to_hex(node.chain.genesis.hash), None]


def form(types, id):
    """A type's encoding and names, without wrappers. For an enum, that of each variant."""
    found = types.unwrap(id)
    match found.kind:
        case Kind.PRIMITIVE:
            return found.name
        case Kind.ENUM:
            return {
                (n, name): [(f.name, form(types, f.type)) for f in fields]
                for n, (name, fields) in found.variants.items()
            }
        case Kind.STRUCT | Kind.TUPLE:
            return [(field.name, form(types, field.type)) for field in found.fields]
    return [found.kind, found.length, form(types, found.element)]


def is_part_of(ours, real):
    """The devnet may leave out variants, and nothing else."""
    if isinstance(ours, dict):
        return all(variant in real and is_part_of(ours[variant], real[variant]) for variant in ours)
    if isinstance(ours, list | tuple):
        return len(ours) == len(real) and all(map(is_part_of, ours, real))
    return ours == real


@pytest.mark.parametrize(
    ("pallet", "file"), [("multi-block", "asset-hub-polkadot-2000007"), ("multi-phase", "paseo-1009003")]
)
def test_the_election_pallets_have_the_metadata_of_a_real_runtime(shared, pallet, file):
    real = read_metadata(shared(f"chains/metadata/{file}.v14.scale").read_bytes())
    ours = read_metadata(Driver(small_spec(pallet)).runtime.metadata)
    for name in (name for name in ours.pallets if "Election" in name):
        mine, theirs = ours.pallets[name], real.pallets[name]
        assert mine.number == theirs.number
        assert mine.constants.keys() - theirs.constants.keys() <= {"SignedPhase", "UnsignedPhase"}
        pairs = [(mine.calls, theirs.calls), (mine.errors, theirs.errors)]
        for item, entry in mine.storage.items():
            other = theirs.storage[item]
            assert (entry.hashers, entry.default) == (other.hashers, other.default), item
            pairs += [(entry.key, other.key), (entry.value, other.value)]
        for own_id, real_id in pairs:
            assert own_id is None or is_part_of(form(ours.types, own_id), form(real.types, real_id)), name
