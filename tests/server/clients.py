"""A server in its own process, and plain clients for it."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPConnection
from typing import NamedTuple

import psutil

from tests.cli.running import run
from worker.formats import PREDICTION_FILES


class Reply(NamedTuple):
    status: int
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


def ask(port, path, body=None, headers=None):
    """A POST if there is a body."""
    connection = HTTPConnection("127.0.0.1", port, timeout=200)
    try:
        data = json.dumps(body) if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", path, data, headers or {})
        response = connection.getresponse()
        return Reply(response.status, response.read())
    finally:
        connection.close()


class Server(NamedTuple):
    process: subprocess.Popen
    port: int

    @property
    def megabytes(self):
        own = psutil.Process(self.process.pid)
        return sum(process.memory_info().rss for process in [own, *own.children()]) / 2**20

    def ask(self, path, body=None, headers=None):
        return ask(self.port, path, body, headers)

    def crowd(self, requests):
        """Send every (path, body) at once. Each must get its answer, or a 503 that says why."""

        def status_of(request):
            reply = self.ask(*request)
            assert (
                reply.body.startswith(b'{"result"') if reply.status == 200 else "busy" in reply.json["error"]
            )
            return reply.status

        with ThreadPoolExecutor(len(requests)) as clients:
            statuses = list(clients.map(status_of, requests))
        assert 200 in statuses
        assert set(statuses) <= {200, 503}

    def assert_agrees_with_the_commands(self, uri, block, folder):
        where = "--uri", uri, "--at", block
        assert run("snapshot", *where, "--output", folder / "snapshot.json").status == 0
        written = json.loads((folder / "snapshot.json").read_text())
        assert self.ask(f"/snapshot?block={block}").json["result"] == written

        overrides = {"candidates_exclude": written["validators"][:1]}
        (folder / "if.json").write_text(json.dumps(overrides))
        for options, body in [
            ([], {}),
            (["--algorithm", "phragmms", "--seats", 3], {"algorithm": "Phragmms", "desired_validators": 3}),
            (
                ["--overrides", folder / "if.json", "--steps", 9, "--seed", 2],
                {"overrides": overrides, "steps": 9, "seed": 2},
            ),
        ]:
            assert run("predict", *where, *options, "--output-dir", folder).status == 0
            validators, nominators = (json.loads((folder / name).read_text()) for name in PREDICTION_FILES)
            result = self.ask("/simulate", body | {"block_number": block}).json["result"]
            validators["metadata"]["timestamp"] = result["validators"]["metadata"]["timestamp"]
            assert (result["validators"], result["nominators"]) == (validators, nominators)


@contextmanager
def started(*arguments):
    command = [sys.executable, "-m", "worker", "server", "--port", "0", *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            line = process.stderr.readline()
            assert line.startswith("Serving on http://127.0.0.1:"), line
            yield Server(process, int(line.rpartition(":")[2]))
        finally:
            process.terminate()
        assert ("Traceback" in process.stderr.read(), process.wait()) == (False, 0)
