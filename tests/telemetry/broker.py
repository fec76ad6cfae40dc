"""A real MQTT broker on loopback: mosquitto where it is installed, else amqtt.

TEST_BROKER=amqtt (or mosquitto) overrides the choice.

    with Broker(tmp_path) as broker:             # broker.url goes to --mqtt
        async with broker.subscription() as inbox:
            verdict = await inbox.next("events/verdict")
        broker.stop(); broker.start(); broker.freeze(); broker.thaw()
"""

import asyncio
import getpass
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import asynccontextmanager

import aiomqtt

USER = "worker"
MOSQUITTO = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")

AMQTT = """
import asyncio, json, sys
from amqtt.broker import Broker

async def serve():
    await Broker(json.loads(sys.argv[1])).start()
    await asyncio.Event().wait()

asyncio.run(serve())
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Broker:
    """Keeps its port across restarts. With a password, only USER gets in; with `tls`, `ca_file` signs it."""

    def __init__(self, folder, *, password=None, tls=False):
        self.folder = folder / "broker"
        self.folder.mkdir()
        self.port = free_port()
        self.password = password
        self.ca_file = self._issue_certificate() if tls else None
        self.url = f"mqtt{'s' if tls else ''}://{f'{USER}@' if password else ''}127.0.0.1:{self.port}"
        kind = os.environ.get("TEST_BROKER") or ("mosquitto" if MOSQUITTO else "amqtt")
        self._command = {"mosquitto": self._mosquitto, "amqtt": self._amqtt}[kind]()
        self._process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        log = self.folder / "log"
        with log.open("a") as output:
            self._process = subprocess.Popen(self._command, stdout=output, stderr=output)
        deadline = time.monotonic() + 60
        while self._process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.02)
        self.stop()
        raise RuntimeError(f"the broker did not start: {log.read_text()}")

    def stop(self):
        """Die without a word, forgetting retained messages."""
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None

    def freeze(self):
        """Keep connections open, and answer nothing."""
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    @asynccontextmanager
    async def subscription(self, topics="phragmms/#"):
        async with aiomqtt.Client(
            "127.0.0.1",
            self.port,
            username=USER if self.password else None,
            password=self.password,
            tls_params=aiomqtt.TLSParameters(ca_certs=str(self.ca_file)) if self.ca_file else None,
        ) as client:
            await client.subscribe(topics, qos=1)
            yield Inbox(client)

    def _issue_certificate(self):
        import trustme

        authority = trustme.CA()
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
            self.folder / "server.pem"
        )
        authority.cert_pem.write_to_path(self.folder / "ca.pem")
        return self.folder / "ca.pem"

    def _mosquitto(self):
        lines = [f"user {getpass.getuser()}", f"listener {self.port} 127.0.0.1", "set_tcp_nodelay true"]
        if self.ca_file:
            lines += [f"certfile {self.folder / 'server.pem'}", f"keyfile {self.folder / 'server.pem'}"]
        if self.password:
            users = self.folder / "users"
            subprocess.run(["mosquitto_passwd", "-b", "-c", users, USER, self.password], check=True)
            lines.append(f"password_file {users}")
        else:
            lines.append("allow_anonymous true")
        (self.folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        return [MOSQUITTO, "-c", self.folder / "mosquitto.conf"]

    def _amqtt(self):
        listener = {"type": "tcp", "bind": f"127.0.0.1:{self.port}"}
        if self.ca_file:
            server = str(self.folder / "server.pem")
            listener |= {"ssl": True, "certfile": server, "keyfile": server}
        plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
        if self.password:
            from pwdlib.hashers.argon2 import Argon2Hasher

            users = self.folder / "users"
            users.write_text(f"{USER}:{Argon2Hasher(time_cost=1, memory_cost=64).hash(self.password)}\n")
            plugins = {"amqtt.plugins.authentication.FileAuthPlugin": {"password_file": str(users)}}
        return [
            sys.executable,
            "-c",
            AMQTT,
            json.dumps({"listeners": {"default": listener}, "plugins": plugins}),
        ]


class Inbox:
    """What a subscriber gets. `seen` has every message read so far."""

    def __init__(self, client):
        self._messages = client.messages
        self.seen = []

    async def next(self, ending, **fields):
        """The JSON of the next message whose topic ends so and which has these fields. Waits a minute."""
        async with asyncio.timeout(60):
            while True:
                message = await anext(self._messages)
                self.seen.append(message)
                body = json.loads(message.payload)
                if message.topic.value.endswith(ending) and fields.items() <= body.items():
                    return body
