import errno
import io
import json
import logging
import sys

import pytest
import structlog
from hypothesis import given
from hypothesis import strategies as st

from worker.telemetry.logs import configure_logging
from worker.telemetry.redaction import hide, hide_password_of, redact

PHRASE = "bottom drive obey lake curtain smoke basket hold race lonely fit walk"

log = structlog.get_logger()


class Terminal(io.StringIO):
    def isatty(self):
        return True


def log_to(stream, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream)
    configure_logging()
    return stream


def test_a_line_is_json_off_a_terminal(capsys):
    log.info("solved", seats=297, phases=["off", "signed"])
    captured = capsys.readouterr()
    line = json.loads(captured.err)
    assert line.pop("timestamp").endswith("Z")
    assert line == {"event": "solved", "level": "info", "seats": 297, "phases": ["off", "signed"]}
    assert captured.out == ""


def test_a_line_is_readable_on_a_terminal_and_text_cannot_steer_it(monkeypatch):
    terminal = log_to(Terminal(), monkeypatch)
    log.warning("node said \x1b[2Jboo", chain="a\nb\x9b")
    text = terminal.getvalue()
    assert r"node said \x1b[2Jboo" in text
    assert r"a\nb\x9b" in text
    assert text.count("\n") == 1


def test_the_level_filters_our_lines_and_libraries_stay_at_warnings(capsys):
    log.debug("hidden")
    configure_logging("debug")
    log.debug("ours")
    logging.getLogger("websockets").info("chatter")
    logging.getLogger("websockets").warning("theirs")
    assert [json.loads(line)["event"] for line in capsys.readouterr().err.splitlines()] == ["ours", "theirs"]


@pytest.mark.parametrize("stream", [io.StringIO, Terminal])
def test_a_secret_is_masked_on_every_way_into_a_log(stream, monkeypatch):
    output = log_to(stream(), monkeypatch)
    hide(PHRASE + "\n")
    log.info(f"key {PHRASE}")
    log.info("key %s", PHRASE)
    log.info(
        "fields", plain=PHRASE, nested={PHRASE: [(PHRASE,)]}, raw=PHRASE.encode(), error=KeyError(PHRASE)
    )
    logging.getLogger("library").error("key %r", PHRASE)
    try:
        raise ValueError(f"bad key {PHRASE}")
    except ValueError:
        log.exception("failed")
        logging.getLogger("asyncio").exception("failed")
    assert "curtain" not in output.getvalue()
    assert output.getvalue().count("***") == 10


def test_a_full_disk_does_not_stop_the_caller(monkeypatch):
    class FullOnce(io.StringIO):
        full = True

        def write(self, text):
            if self.full:
                self.full = False
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(text)

    output = log_to(FullOnce(), monkeypatch)
    log.info("lost")
    log.info("kept")
    assert json.loads(output.getvalue())["event"] == "kept"


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("ws://127.0.0.1:9944", "ws://127.0.0.1:9944"),
        ("ws://127.0.0.1:9944/", "ws://127.0.0.1:9944/"),
        ("mqtts://me:hunter2@broker.test", "mqtts://broker.test"),
        ("mqtt://me:p@ss/w#rd@broker.test failed", "mqtt://broker.test failed"),
        ("wss://token@node.test", "wss://node.test"),
        ("'wss://node.test/v1/APIKEY' is down", "'wss://node.test/***' is down"),
        ("wss://node.test?apikey=KEY", "wss://node.test/***"),
        ("ws://a:b@one.test/key,ws://c:d@two.test", "ws://one.test/***,ws://two.test"),
    ],
)
def test_a_url_loses_its_credentials(text, shown):
    assert redact(text) == shown
    assert redact(shown) == shown


@given(st.text(st.characters(codec="ascii"), max_size=12))
def test_no_password_of_a_known_url_survives(middle):
    url = f"wss://me:QQ{middle}ZZ@node.test"
    hide_password_of(url)
    for text in (f"cannot reach {url}", repr(url), f"bad password QQ{middle}ZZ"):
        assert "QQ" not in redact(text)
        assert "ZZ" not in redact(text)
