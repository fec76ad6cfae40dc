import asyncio
import json
import subprocess
import sys
from datetime import datetime

import psutil
import pytest

from tests.telemetry.broker import USER, Broker
from tests.telemetry.samples import ROUND, SCORE, scrape
from worker.errors import InputError
from worker.telemetry.mqtt import Patience, Publisher
from worker.telemetry.settings import TelemetrySettings

TOPIC = "phragmms/test"
PASSWORD = "correct horse é"
BRISK = Patience(first_retry=0.02, last_retry=0.05, status_interval=0.1, farewell=10)

WORKER = """
import asyncio, sys
from worker.telemetry.hub import Telemetry
from worker.telemetry.service import serving
from worker.telemetry.settings import TelemetrySettings

async def serve():
    async with serving(Telemetry(), TelemetrySettings(http="off", mqtt=sys.argv[1])):
        await asyncio.sleep(120)

asyncio.run(serve())
"""


def publishing(telemetry, url, patience=BRISK, **settings):
    return Publisher(telemetry, TelemetrySettings(mqtt=url, mqtt_topic=TOPIC, **settings), patience).running()


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


async def until_connected(telemetry, connected=True):
    await until(lambda: scrape(telemetry)["phragmms_mqtt_connected"] == connected)


def announce_blocks(telemetry, numbers):
    for number in numbers:
        telemetry.block(number, number, "signed")


def blocks_in(inbox):
    return [
        json.loads(message.payload)["block"]
        for message in inbox.seen
        if message.topic.matches("+/+/events/+")
    ]


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as running:
        yield running


@pytest.fixture(scope="module")
def guarded_broker(tmp_path_factory):
    with Broker(tmp_path_factory.mktemp("guarded"), password=PASSWORD, tls=True) as running:
        yield running


async def test_each_event_arrives_in_order_as_versioned_json(telemetry, broker):
    async with broker.subscription() as inbox, publishing(telemetry, broker.url):
        for event in ROUND:
            telemetry.emit(event)
        kinds = [
            "phase",
            "snapshot",
            "solution",
            "skip",
            "submission",
            "overtaken",
            "result",
            "payment",
            "verdict",
        ]
        bodies = {kind: await inbox.next(f"{TOPIC}/events/{kind}", format=1, event=kind) for kind in kinds}
    assert [body["sequence"] for body in bodies.values()] == list(range(1, 10))
    assert datetime.fromisoformat(bodies["phase"]["time"]).tzinfo
    assert bodies["skip"]["reason"] == "strategy"
    assert bodies["solution"]["score"]["sum_stake_squared"] == str(SCORE.sum_stake_squared)
    assert bodies["solution"]["gap"] == pytest.approx(0.1)


async def test_the_status_is_retained_and_says_offline_after_a_stop(telemetry, broker):
    telemetry.block(5, 2, "signed")
    async with publishing(telemetry, broker.url, BRISK._replace(status_interval=60)):
        async with broker.subscription() as early:
            await early.next("status")
        async with broker.subscription() as late:
            assert (await late.next("status", online=True))["phase"] == "signed"
    async with broker.subscription() as afterwards:
        assert await afterwards.next("status") == {"format": 1, "online": False}


async def test_the_last_will_tells_of_a_killed_worker(broker):
    async with broker.subscription() as inbox:
        worker = await asyncio.create_subprocess_exec(
            sys.executable, "-c", WORKER, broker.url, stdout=subprocess.DEVNULL
        )
        try:
            await inbox.next("status", online=True)
        finally:
            worker.kill()
            await worker.wait()
        await inbox.next("status", online=False)
    async with broker.subscription() as afterwards:
        assert await afterwards.next("status") == {"format": 1, "online": False}


async def test_the_last_events_get_out_before_a_stop(telemetry, broker):
    async with broker.subscription() as inbox:
        async with publishing(telemetry, broker.url):
            announce_blocks(telemetry, range(5))
        await inbox.next("status", online=False)
    assert blocks_in(inbox) == [0, 1, 2, 3, 4]


async def test_a_broker_that_is_down_at_the_start_is_waited_for(telemetry, tmp_path, capsys):
    broker = Broker(tmp_path)
    async with publishing(telemetry, broker.url, BRISK._replace(farewell=0)):
        announce_blocks(telemetry, [1])
        await until(lambda: "MQTT broker unavailable" in capsys.readouterr().err)
        assert scrape(telemetry)["phragmms_mqtt_buffered_events"] == 1
        with broker:
            await until(lambda: scrape(telemetry)["phragmms_mqtt_buffered_events"] == 0)


async def test_a_full_buffer_keeps_the_newest_events(telemetry, broker):
    async with broker.subscription() as inbox:
        broker.freeze()
        async with publishing(telemetry, broker.url, BRISK._replace(buffered_events=3)):
            announce_blocks(telemetry, range(10))
            assert scrape(telemetry)["phragmms_mqtt_buffered_events"] == 3
            assert scrape(telemetry)["phragmms_mqtt_dropped_events_total"] == 7
            broker.thaw()
            await inbox.next("status", online=True)
    assert blocks_in(inbox) == [7, 8, 9]


async def test_a_restarted_broker_gets_the_status_again(telemetry, broker):
    async with publishing(telemetry, broker.url, BRISK._replace(reply=1)):
        await until_connected(telemetry)
        broker.stop()
        await until_connected(telemetry, False)
        broker.start()
        async with broker.subscription() as inbox:
            assert await inbox.next("status", online=True)


async def test_a_frozen_broker_delays_nothing_and_loses_nothing(telemetry, broker):
    async with broker.subscription() as inbox, publishing(telemetry, broker.url, BRISK._replace(reply=0.3)):
        await inbox.next("status", online=True)
        broker.freeze()
        announce_blocks(telemetry, range(20))
        await until_connected(telemetry, False)
        assert scrape(telemetry)["phragmms_mqtt_buffered_events"] == 20
        broker.thaw()
        await inbox.next("events/phase", block=19)
    assert list(dict.fromkeys(blocks_in(inbox))) == list(range(20))


async def test_a_frozen_broker_does_not_hold_up_a_stop(telemetry, broker):
    patience = BRISK._replace(reply=3600, keepalive=3600, farewell=0.1)
    async with asyncio.timeout(60), publishing(telemetry, broker.url, patience):
        await until_connected(telemetry)
        broker.freeze()
        announce_blocks(telemetry, [1])
    assert "mqtt" not in {task.get_name() for task in asyncio.all_tasks()}


async def test_retries_against_a_frozen_broker_leave_no_sockets_or_tasks(telemetry, broker):
    def open_sockets():
        return [found for found in psutil.Process().net_connections() if found.raddr[1:] == (broker.port,)]

    tasks = len(asyncio.all_tasks())
    broker.freeze()
    async with publishing(telemetry, broker.url, BRISK._replace(reply=0.1, keepalive=1, farewell=0)):
        await until(lambda: len(open_sockets()) >= 3)
    await until(lambda: not open_sockets() and len(asyncio.all_tasks()) == tasks)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
async def test_tls_and_a_password_file(telemetry, guarded_broker, tmp_path, encoding):
    (tmp_path / "password").write_bytes(f"{PASSWORD}\r\n".encode(encoding))
    files = {"mqtt_password_file": tmp_path / "password", "mqtt_ca_file": guarded_broker.ca_file}
    async with guarded_broker.subscription() as inbox, publishing(telemetry, guarded_broker.url, **files):
        announce_blocks(telemetry, [42])
        assert (await inbox.next("events/phase"))["block"] == 42


@pytest.mark.parametrize(
    ("password", "host", "trusted", "complaint"),
    [
        ("hunter2", "127.0.0.1", True, "MQTT broker unavailable"),
        (PASSWORD, "127.0.0.1", False, "certificate verify failed"),
        (PASSWORD, "localhost", True, "Hostname mismatch"),
    ],
)
async def test_a_wrong_password_or_certificate_is_logged_without_the_password(
    telemetry, guarded_broker, capsys, password, host, trusted, complaint
):
    logged = []
    url = f"mqtts://{USER}:{password}@{host}:{guarded_broker.port}"
    authority = guarded_broker.ca_file if trusted else None
    async with publishing(telemetry, url, BRISK._replace(reply=1, farewell=0), mqtt_ca_file=authority):
        await until(lambda: logged.append(capsys.readouterr().err) or complaint in logged[-1])
    assert "MQTT broker connected" not in "".join(logged)
    assert password[:7] not in "".join(logged)


@pytest.mark.parametrize(
    ("url", "setting", "file", "complaint"),
    [
        ("mqtt://me@127.0.0.1:1", "mqtt_password_file", "absent", "absent"),
        ("mqtt://me@127.0.0.1:1", "mqtt_password_file", "blank", "blank"),
        ("mqtt://127.0.0.1:1", "mqtt_password_file", "words", "needs a user"),
        ("mqtts://127.0.0.1:1", "mqtt_ca_file", "absent", "No such file"),
        ("mqtts://127.0.0.1:1", "mqtt_ca_file", "words", "no certificate"),
        ("mqtt://127.0.0.1:1", "mqtt_ca_file", "words", "does not start with mqtts"),
    ],
)
def test_a_useless_file_is_refused_at_the_start(telemetry, tmp_path, url, setting, file, complaint):
    (tmp_path / "blank").write_text("\n")
    (tmp_path / "words").write_text("some words\n")
    with pytest.raises(InputError, match=complaint):
        publishing(telemetry, url, **{setting: tmp_path / file})
