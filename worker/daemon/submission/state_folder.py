"""The state folder: its lock, and opening the journal in it whatever has happened to either."""

import fcntl
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import IO

import structlog

from worker.daemon.submission.journal import FILE_NAME, DamagedJournalError, Journal, JournalError
from worker.errors import InputError, WorkerError

log = structlog.get_logger()


@contextmanager
def exclusive_journal(state_dir: Path) -> Iterator[Journal]:
    """The journal of a state folder, for one worker at a time. The lock dies with its process."""
    with ExitStack() as stack:
        try:
            fcntl.flock(stack.enter_context(_lock_file(state_dir)), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise WorkerError(f"another worker is already using the state folder {state_dir}") from None
        except OSError as error:
            raise InputError(f"cannot use {state_dir} as the state folder: {error.strerror}") from None
        yield stack.enter_context(closing(_open(state_dir / FILE_NAME)))


def _lock_file(state_dir: Path) -> IO[str]:
    """A folder that has turned read-only still serves: its journal may hold pages that are owed."""
    try:
        state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        return (state_dir / "lock").open("a")
    except OSError as error:
        if not (state_dir / FILE_NAME).is_file():
            raise
        log.error("the state folder cannot be written", folder=str(state_dir), cause=error.strerror)
        return (state_dir / "lock").open()


def _open(path: Path) -> Journal:
    """A journal that is damaged is kept under another name: the worker may have a deposit to look after."""
    if path.is_file() and not path.stat().st_size:
        log.warning("the journal is empty", journal=str(path))
    journal = Journal(path)
    try:
        journal.attempts()
        journal.last_chain()
    except DamagedJournalError as error:
        journal.close()
        aside = path.with_name(f"{path.name}.damaged-{time.time_ns()}")
        try:
            path.rename(aside)
        except OSError:
            raise error from None
        log.error("the journal is damaged, so a new one is begun", error=str(error), kept_as=str(aside))
        return Journal(path)
    except JournalError:
        journal.close()
        raise
    return journal
