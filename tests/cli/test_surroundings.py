"""Nothing around a running worker stops it: not its log's reader, its HTTP clients or a lost terminal."""

import json
import os
import resource
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest

from tests.devnet.driver import small_spec
from tests.scenarios.worker import Worker
from worker.devnet.process import running_apart
from worker.telemetry.log_queue import MAX_LINES

CHATTER = f"""
import os, sys, structlog
from worker.telemetry.log_queue import queued_logs
from worker.telemetry.logs import configure_logging
from worker.telemetry.redaction import hide

configure_logging()
hide("hunter2")
dropped = []
with queued_logs(lambda: dropped.append(1)):
    os.system("echo child hunter2 >&2; for n in $(seq 200); do printf %0999d $n; echo; done >&2")
    for number in range({MAX_LINES}):
        structlog.get_logger().info("line", number=number)
    print(len(dropped), flush=True)
    sys.stdin.read()
print("last words", file=sys.stderr)
"""


def chatter(**streams):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", CHATTER], text=True, **pipes | streams)


def test_a_log_that_nobody_reads_stops_neither_the_work_nor_a_child_nor_the_exit():
    with chatter() as process:
        assert int(process.stdout.readline()) > 0
        process.stdin.close()
        assert process.wait(60) == 0


def test_a_reader_who_comes_back_gets_whole_lines_and_the_number_of_those_lost():
    with chatter() as process:
        dropped, lines = int(process.stdout.readline()), []
        while "dropped" not in (line := json.loads(process.stderr.readline()))["event"]:
            lines.append(line)
        assert process.communicate()[1] == "last words\n"
    assert line["lines"] >= dropped > 0
    assert line["lines"] + len(lines) == 201 + MAX_LINES
    assert [line["text"] for line in lines if "child" in line.get("text", "")] == ["child ***"]


def test_lines_for_a_reader_who_has_gone_are_counted():
    reading, writing = os.pipe()
    os.close(reading)
    with chatter(stderr=writing) as process:
        os.close(writing)
        assert int(process.stdout.readline()) > 0


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux to limit another process")
def test_a_worker_wins_and_is_scraped_after_sighup_and_more_idle_connections_than_it_has_descriptors(
    tmp_path,
):
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2048), hard))
    spec = small_spec("multi-block", block_time=0.05, finality_lag=2, signed_blocks=100)
    with running_apart(spec) as url, Worker(url, tmp_path) as worker, ExitStack() as idle:
        resource.prlimit(worker.process.pid, resource.RLIMIT_NOFILE, (1024, 1024))
        host, port = worker.wait_for("serving HTTP")["address"].split(":")
        worker.process.send_signal(signal.SIGHUP)
        for _ in range(1040):
            idle.enter_context(socket.create_connection((host, port)))
        assert worker.metrics()["phragmms_log_dropped_lines_total"] == 0
        assert psutil.Process(worker.process.pid).num_fds() < 200
        worker.wait_until(lambda: worker.records("submission settled", outcome="rewarded"), "a reward")
        assert worker.records("ignoring SIGHUP: restart to read the settings again")
