import json
from contextlib import asynccontextmanager, closing

import pytest
from websockets.asyncio.server import serve

from worker.chain.substrate.connection import Connection, Patience
from worker.chain.substrate.replies import bytes_of
from worker.chain.substrate.rpc import NodeError, RefusalError, public_name

GENESIS = "0x" + "ab" * 32


@asynccontextmanager
async def node(reply, genesis=GENESIS, **options):
    """`reply(id)` is the text sent for the method `ask`, or None for silence."""

    async def converse(socket):
        async for message in socket:
            request = json.loads(message)
            usual = {"chain_getBlockHash": {"result": genesis}}.get(
                request["method"], {"error": "no such method"}
            )
            text = (
                reply(request["id"])
                if request["method"] == "ask"
                else json.dumps({"id": request["id"]} | usual)
            )
            if text is not None:
                await socket.send(text)

    async with serve(converse, "127.0.0.1", 0, close_timeout=0.1, **options) as server:
        yield f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}"


def result(value):
    return lambda id: json.dumps({"id": id, "result": value})


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (lambda id: None, "no reply to ask"),
        (lambda id: "<html>", "not JSON-RPC"),
        (lambda id: "[]", "not JSON-RPC"),
        (lambda id: '{"id": []}', "not JSON-RPC"),
        (lambda id: "[" * 5000, "not JSON-RPC"),
        (lambda id: json.dumps({"id": id}), "malformed"),
        (result("0xzz"), "malformed"),
        (result(7), "malformed"),
        (result("00" * 10_000), "max_reply_megabytes"),
    ],
)
async def test_a_bad_node_is_named_with_its_fault_or_passed_over(bad, cause):
    patience = Patience(request_seconds=0.5, max_reply_megabytes=0.01)
    async with node(bad) as first, node(result("0x07")) as second:
        with (
            closing(Connection([first], patience)) as alone,
            pytest.raises(NodeError, match=f"{first}.*{cause}"),
        ):
            await alone.request("ask", parse=bytes_of)
        with closing(Connection([first, second], patience)) as both:
            assert (await both.request("ask", parse=bytes_of), both.node) == (b"\7", second)


async def test_a_refusal_is_an_answer_and_no_reason_to_leave():
    refuse = lambda id: json.dumps({"id": id, "error": {"message": "Invalid", "data": "Stale"}})  # noqa: E731
    async with node(refuse) as first, node(result(1)) as second:
        with closing(Connection([first, second])) as connection:
            with pytest.raises(RefusalError, match="Invalid: Stale"):
                await connection.request("ask")
            assert connection.node == first


async def test_failing_over_never_leads_to_another_chain():
    async with node(result("ours")) as first, node(result("theirs"), genesis="0x" + "cd" * 32) as second:
        with closing(Connection([first, second])) as connection:
            await connection.request("ask")
            connection.fail_over("a test")
            assert await connection.request("ask") == "ours"


def test_a_nodes_name_holds_no_secret():
    assert public_name("wss://user:secret@[::1]/secret?key=secret") == "wss://[::1]:443"


def refusal(code, message, has_id=True):
    return lambda id: json.dumps({"id": id if has_id else None, "error": {"code": code, "message": message}})


@pytest.mark.parametrize(
    ("refuse", "patience"),
    [
        (refusal(-32999, "RPC rate limit exceeded"), Patience()),
        (refusal(-32007, "Request is too big", has_id=False), Patience()),
        (refusal(-32601, "Method not found"), Patience(asks_all=True)),
    ],
)
async def test_what_another_node_may_grant_is_asked_of_it(refuse, patience):
    async with node(refuse) as first, node(result(1)) as second:
        with closing(Connection([first, second], patience)) as connection:
            assert await connection.request("ask") == 1


async def test_a_lone_node_that_is_busy_is_asked_again():
    replies = [result(1), refusal(-32999, "RPC rate limit exceeded")]
    async with node(lambda id: replies.pop()(id)) as uri:
        with closing(Connection([uri])) as connection:
            assert await connection.request("ask") == 1


@pytest.mark.parametrize(
    ("refuse", "remedy"),
    [
        (refusal(-32007, "Request is too big", has_id=False), "--rpc-max-request-size"),
        (refusal(-32008, "Response is too big"), "--rpc-max-response-size"),
        (refusal(4003, "Client error: UnknownBlock: State already discarded for 0x01"), "archive node"),
    ],
)
async def test_a_refusal_names_its_remedy(refuse, remedy):
    async with node(refuse) as uri:
        with closing(Connection([uri])) as connection, pytest.raises(RefusalError, match=remedy):
            await connection.request("ask")


async def test_a_proxy_that_hangs_up_on_a_large_request_is_understood():
    async with node(result(1), max_size=1000) as uri:
        with closing(Connection([uri])) as connection:
            with pytest.raises(RefusalError, match="too big"):
                await connection.request("ask", "x" * 2000)
            assert await connection.request("ask") == 1
