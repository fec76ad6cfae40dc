import logging

import pytest
import structlog

from worker.telemetry import redaction
from worker.telemetry.hub import Telemetry
from worker.telemetry.logs import configure_logging


@pytest.fixture(autouse=True)
def _own_logging(monkeypatch):
    """Logging and the hidden secrets belong to the process: leave them as they were found."""
    monkeypatch.setattr(redaction, "_secrets", set())
    monkeypatch.setattr(logging.root, "handlers", [])
    before = structlog.get_config()
    configure_logging()
    yield
    logging.captureWarnings(False)
    structlog.configure(**before)


@pytest.fixture
def telemetry():
    return Telemetry()
