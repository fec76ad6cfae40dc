"""The real daemon, started by its command line."""

import json
import os
import subprocess
import sys
import threading
import time
from urllib.request import ProxyHandler, build_opener

from tests.telemetry.samples import series
from worker.daemon.submission.history import read_history


class Worker:
    """`log` holds the records of every start. `settings` reach the daemon through the environment.

    Small elections are solved sooner without the JIT than its kernels are loaded.
    """

    command = "run"

    def __init__(self, uri, state_dir, *flags, key="//Alice", jit=False, **settings):
        self.log, self.process, self.state_dir = [], None, state_dir
        self.reads_log = threading.Event()
        """Clear it to stop reading what the daemon logs."""
        self._flags = "--uri", uri, "--seed-or-path", key, *flags
        settings = {
            "improve": 0,
            "stagger_blocks": 0,
            "http": "127.0.0.1:0",
            "state_dir": state_dir,
        } | settings
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PHRAGMMS_")}
        self._environment = inherited | {f"PHRAGMMS_{name.upper()}": str(settings[name]) for name in settings}
        self._environment["NUMBA_DISABLE_JIT"] = "0" if jit else "1"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, kind, *_):
        self.kill()
        if kind:
            print(*map(json.dumps, self.log[-60:]), sep="\n")

    def start(self):
        self._first_record = len(self.log)
        self.reads_log.set()
        self.process = subprocess.Popen(
            [sys.executable, "-m", "worker", self.command, *self._flags],
            env=self._environment,
            stderr=subprocess.PIPE,
            text=True,
        )
        threading.Thread(target=self._collect, args=[self.process.stderr], daemon=True).start()

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.reads_log.set()

    def records(self, event, **fields):
        """What the present process has logged under that message, with these fields."""
        wanted = {"event": event, **fields}.items()
        return [record for record in self.log[self._first_record :] if wanted <= record.items()]

    def wait_until(self, condition, what, seconds=120):
        """Gives the condition's first true value."""
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            assert time.monotonic() < deadline, f"waited in vain for {what}"
            assert self.process.poll() is None, f"the worker exited before {what}"
            time.sleep(0.03)
        return value

    def wait_for(self, event, seconds=120):
        return self.wait_until(lambda: self.records(event), repr(event), seconds)[-1]

    @property
    def http_address(self):
        return self.wait_for("serving HTTP")["address"]

    def metrics(self):
        return series(self._get("metrics"))

    def status(self):
        return json.loads(self._get("status"))

    def _get(self, route):
        with build_opener(ProxyHandler({})).open(f"http://{self.http_address}/{route}", timeout=30) as reply:
            return reply.read().decode()

    def history(self):
        return read_history(self.state_dir)

    def _collect(self, stream):
        with stream:
            for line in stream:
                self.reads_log.wait()
                self.log.append(json.loads(line) if line.startswith("{") else {"event": "text", "text": line})


class Monitor(Worker):
    """The same daemon, under the staking miner's command."""

    command = "monitor"
