import logging
from pathlib import Path

import pytest
import structlog
from hypothesis import HealthCheck, settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Finds a public data file in the `shared` folder beside the project, or skips the test."""

    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"../shared/{name} is absent: public data is not part of the project")
        return SHARED / name

    return find


@pytest.fixture
def own_process(monkeypatch, tmp_path):
    """For a test that runs commands in this process: their folders and their logging end with it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    monkeypatch.setattr(logging.root, "handlers", [])
    before = structlog.get_config()
    yield
    structlog.configure(**before)
