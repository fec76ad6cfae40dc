"""Logs on standard error: readable on a terminal, one JSON object a line elsewhere.

Libraries' records and warnings take the same path as ours, so that nothing goes round the redaction.
"""

import logging
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from worker.telemetry.redaction import redact

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def configure_logging(level: str = "info") -> None:
    """Send the process's logs to standard error. Calling it again replaces the earlier set-up."""
    on_terminal = sys.stderr.isatty()
    stamps: list[Processor] = [
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="%Y-%m-%d %H:%M:%S" if on_terminal else "iso"),
    ]
    structlog.configure(
        processors=[
            structlog.stdlib.filter_by_level,
            structlog.contextvars.merge_contextvars,
            *stamps,
            structlog.stdlib.ProcessorFormatter.wrap_for_formatter,
        ],
        logger_factory=lambda *_: logging.getLogger("worker"),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    _handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[*stamps, structlog.stdlib.add_logger_name],
            processors=[
                structlog.stdlib.ProcessorFormatter.remove_processors_meta,
                structlog.processors.format_exc_info,
                _redact_values,
                *_renderers(on_terminal),
            ],
        )
    )
    # Libraries stay at warnings: at debug level they print whole messages and request headers.
    logging.basicConfig(handlers=[_handler], level=logging.WARNING, force=True)
    logging.getLogger("worker").setLevel(level.upper())
    logging.captureWarnings(True)


@contextmanager
def diverted(write: Callable[[str], None]) -> Iterator[None]:
    """Hand each finished line to `write` in place of standard error."""
    previous, _handler.write = _handler.write, write
    try:
        yield
    finally:
        _handler.write = previous


def _write_to_standard_error(line: str) -> None:
    """Looks the stream up for each line, because a progress display replaces it while it runs."""
    sys.stderr.write(line)
    sys.stderr.flush()


class _Handler(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.write: Callable[[str], None] = _write_to_standard_error

    def emit(self, record: logging.LogRecord) -> None:
        # A full disk must not stop a submission, and logging's own report would print the raw record.
        with suppress(Exception):
            self.write(self.format(record) + "\n")


_handler = _Handler()


def _renderers(on_terminal: bool) -> list[Processor]:
    if on_terminal:
        console = structlog.dev.ConsoleRenderer(
            exception_formatter=structlog.dev.plain_traceback, sort_keys=False
        )
        return [_escape_controls, console]
    return [structlog.processors.JSONRenderer()]


def _redact_values(_logger: WrappedLogger, _method: str, entry: EventDict) -> EventDict:
    return {key: _redacted(value) for key, value in entry.items()}


def _redacted(value: object) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    if isinstance(value, Mapping):
        return {redact(str(key)): _redacted(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_redacted(item) for item in value]
    return redact(str(value))


def _escape_controls(_logger: WrappedLogger, _method: str, entry: EventDict) -> EventDict:
    """A node's or a broker's words must not steer the terminal. Only a traceback keeps its lines."""
    for key, value in entry.items():
        if isinstance(value, str):
            lines = value.split("\n") if key == "exception" else [value]
            entry[key] = "\n".join(_CONTROL.sub(lambda found: repr(found[0])[1:-1], line) for line in lines)
    return entry
