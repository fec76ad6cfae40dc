"""Publishes events and a retained status. It subscribes to nothing, so a broker cannot command the worker."""

import asyncio
import itertools
import json
import secrets
import ssl
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import aiomqtt  # asyncio-mqtt under its current name. The old releases crash with paho-mqtt 2.
import structlog

from worker.errors import InputError
from worker.formats import read_text
from worker.telemetry.events import FORMAT, Event
from worker.telemetry.hub import Telemetry
from worker.telemetry.redaction import hide
from worker.telemetry.settings import Broker, TelemetrySettings

log = structlog.get_logger()

OFFLINE = json.dumps({"format": FORMAT, "online": False})


class Patience(NamedTuple):
    """How much is put up with from a broker. Times are in seconds."""

    buffered_events: int = 1000
    reply: float = 10
    keepalive: int = 15
    first_retry: float = 0.5
    last_retry: float = 30
    status_interval: float = 10
    farewell: float = 2


class Publisher:
    """Keeps events in a bounded buffer until the broker has acknowledged them."""

    def __init__(self, telemetry: Telemetry, settings: TelemetrySettings, patience: Patience) -> None:
        self._telemetry = telemetry
        self._patience = patience
        self._topic = settings.mqtt_topic
        self._broker = Broker.parse(settings.mqtt or "")
        self._password = _password(self._broker, settings.mqtt_password_file)
        self._tls = _tls_context(self._broker, settings.mqtt_ca_file)
        # One name for all our connections, so that the broker closes any that we gave up on.
        self._identifier = f"phragmms{secrets.token_hex(6)}"
        self._buffer: deque[tuple[str, str]] = deque(maxlen=patience.buffered_events)
        self._sequence = itertools.count(1)
        self._news = asyncio.Event()
        self._closing = False
        self._retry_delay = patience.first_retry

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Publish in the background. On leaving, give the last events a moment to get out."""
        self._telemetry.metrics.mqtt_connected.set(0)
        self._telemetry.metrics.mqtt_buffered.set_function(self._buffer.__len__)
        self._telemetry.listeners.append(self._enqueue)
        task = asyncio.create_task(self._keep_connected(), name="mqtt")
        try:
            yield
        finally:
            self._telemetry.listeners.remove(self._enqueue)
            self._closing = True
            self._news.set()
            await asyncio.wait([task], timeout=self._patience.farewell)
            # Once is not enough: aiomqtt answers a cancellation by waiting for a polite disconnection.
            while task.cancel():
                await asyncio.wait([task], timeout=0.05)

    def _enqueue(self, event: Event) -> None:
        if len(self._buffer) == self._buffer.maxlen:
            self._telemetry.metrics.mqtt_dropped.inc()
        payload = {
            "format": FORMAT,
            "event": event.kind,
            "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
            "sequence": next(self._sequence),
            **event.model_dump(mode="json"),
        }
        self._buffer.append((f"{self._topic}/events/{event.kind}", json.dumps(payload)))
        self._news.set()

    async def _keep_connected(self) -> None:
        while True:
            try:
                async with self._client() as client:
                    await self._publish_until_closed(client)
                return
            except Exception as error:  # Whatever a broker provokes, the daemon must not notice.
                log.warning("MQTT broker unavailable", broker=str(self._broker.address), error=str(error))
            if self._closing:
                return
            await asyncio.sleep(self._retry_delay)
            self._retry_delay = min(2 * self._retry_delay, self._patience.last_retry)

    def _client(self) -> aiomqtt.Client:
        return aiomqtt.Client(
            *self._broker.address,
            identifier=self._identifier,
            username=self._broker.username,
            password=self._password,
            tls_context=self._tls,
            will=aiomqtt.Will(f"{self._topic}/status", OFFLINE, qos=1, retain=True),
            timeout=self._patience.reply,
            keepalive=self._patience.keepalive,
        )

    async def _publish_until_closed(self, client: aiomqtt.Client) -> None:
        log.info("MQTT broker connected", broker=str(self._broker.address), topic=self._topic)
        self._telemetry.metrics.mqtt_connected.set(1)
        try:
            while self._buffer or not self._closing:
                self._news.clear()
                await self._drain(client)
                await self._publish_status(client, self._telemetry.status.model_dump_json())
                self._retry_delay = self._patience.first_retry
                await self._wait_for_news()
        finally:
            self._telemetry.metrics.mqtt_connected.set(0)
            # A broker discards the will of a client that disconnects properly.
            with suppress(aiomqtt.MqttError):
                await self._publish_status(client, OFFLINE)

    async def _drain(self, client: aiomqtt.Client) -> None:
        while self._buffer:
            oldest = self._buffer[0]
            await client.publish(*oldest, qos=1)
            if self._buffer[0] is oldest:  # Else newer events pushed it out meanwhile.
                self._buffer.popleft()

    async def _publish_status(self, client: aiomqtt.Client, status: str) -> None:
        await client.publish(f"{self._topic}/status", status, qos=1, retain=True)

    async def _wait_for_news(self) -> None:
        """The status is also repeated without news: that finds a dead link, and overwrites a late will."""
        if not self._closing:
            with suppress(TimeoutError):
                async with asyncio.timeout(self._patience.status_interval):
                    await self._news.wait()


def _password(broker: Broker, file: Path | None) -> str | None:
    if file is None:
        return broker.password
    if broker.username is None:
        raise InputError("mqtt_password_file needs a user in the broker's URL: mqtt://USER@HOST")
    password = read_text(file).strip("\r\n")
    if not password:
        raise InputError(f"mqtt_password_file: {file} is empty")
    hide(password)
    return password


def _tls_context(broker: Broker, authorities: Path | None) -> ssl.SSLContext | None:
    if not broker.tls:
        if authorities:
            raise InputError("mqtt_ca_file is set, but the broker's URL does not start with mqtts://")
        return None
    try:
        return ssl.create_default_context(cafile=authorities)
    except OSError as error:
        raise InputError(f"mqtt_ca_file: no certificate in {authorities}: {error.strerror}") from None
