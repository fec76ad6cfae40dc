"""The command, in its own process, in front of a local chain."""

import socket

import pytest

from tests.cli.running import run
from tests.devnet.driver import Driver, served, small_spec
from tests.server.clients import started


@pytest.fixture(scope="module")
def chain():
    driver = Driver(small_spec("multi-block"))
    driver.build_until("Signed")
    driver.build(6)
    with served(driver.chain) as uri:
        yield uri, driver.chain.head.number


@pytest.fixture(scope="module")
def server(chain):
    with started("--uri", chain[0]) as running:
        yield running


def test_the_routes_give_what_the_commands_write(server, chain, tmp_path):
    server.assert_agrees_with_the_commands(*chain, tmp_path)


def test_the_query_wins_over_the_body_and_the_parameters_are_told(server, chain):
    body = {"block_number": chain[1], "do_reduce": True, "outlook": True, "algorithm": None}
    result = server.ask(f"/simulate?block={chain[1] - 1}", body).json["result"]
    assert result["run_parameters"] == {
        "block_number": chain[1] - 1,
        "desired_validators": 4,
        "balancing_iterations": 10,
        "do_reduce": True,
        "algorithm": "SeqPhragmen",
        "overrides": None,
        "improve": None,
        "steps": None,
        "seed": 0,
    }
    assert len(result["outlook"]["candidates"]) == 10


def test_the_page_is_of_the_latest_block(server):
    block = server.ask("/snapshot").json["result"]["config"]["block_number"]
    page = server.ask("/").body.decode()
    assert (f"<title>Prediction from block {block}</title>" in page, "Find a nominator" in page) == (
        True,
        True,
    )


@pytest.mark.parametrize(
    ("path", "body", "status", "complaint"),
    [
        ("/simulate", b"{", 400, "not JSON"),
        ("/simulate", b"\xff\xfe", 400, "UTF-8"),
        ("/simulate", b"[]", 400, "expected an object"),
        ("/simulate", b'{"overrides": {"voters_mutate": [{"votes": [], "votes": []}]}}', 400, "listed twice"),
        ("/simulate", {"seats": 2}, 400, "unknown key"),
        ("/simulate", {"algorithm": "best"}, 400, "is not one of"),
        ("/simulate", {"desired_validators": 0}, 400, "number of seats"),
        ("/simulate", {"desired_validators": 11}, 400, "cannot fill 11 seats"),
        ("/simulate", {"improve": 600}, 400, "below 600"),
        ("/simulate", {"do_reduce": "yes"}, 400, "true or false"),
        ("/simulate", {"overrides": "overrides.json"}, 400, "reads no file"),
        ("/simulate", {"overrides": {"voters_include": [["n"]]}}, 400, "voters_include[0]"),
        ("/simulate?block=soon", {}, 400, "neither a number nor a hash"),
        ("/snapshot?block=999999", None, 400, "no block 999999"),
        ("/snapshot?blok=1", None, 400, "only 'block'"),
        ("/snapshot?block=1", None, 500, "no complete snapshot"),
        ("/simulate", None, 404, "POST /simulate"),
        ("/elsewhere", None, 404, "not found"),
        ("/simulate", b" " * (2**20 + 1), 413, "1 MiB"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_errors_are_json_with_their_cause(server, path, body, status, complaint):
    reply = server.ask(path, body)
    assert (reply.status, complaint in reply.json["error"]) == (status, True), reply


def test_each_of_fifty_clients_gets_an_answer_or_a_clear_503(server):
    server.crowd([("/simulate", {"seed": number % 5}) for number in range(40)] + [("/snapshot", None)] * 10)


def test_a_port_in_use_is_named(chain):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = run("server", "--uri", chain[0], "--port", taken.getsockname()[1])
    assert (outcome.status, "cannot listen on 127.0.0.1:" in outcome.error) == (1, True)
