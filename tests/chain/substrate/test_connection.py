import json
from contextlib import asynccontextmanager, closing

import pytest
from websockets.asyncio.server import serve

from worker.chain.substrate.connection import Connection, Patience
from worker.chain.substrate.replies import bytes_of
from worker.chain.substrate.rpc import NodeError, RefusalError, public_name

GENESIS = "0x" + "ab" * 32


@asynccontextmanager
async def node(reply, genesis=GENESIS):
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

    async with serve(converse, "127.0.0.1", 0, close_timeout=0.1) as server:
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
