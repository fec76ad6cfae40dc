"""The journal: what the chain cannot give back, which is the solution behind a claim and the history.

Methods block on the disk, so the daemon calls them through `in_background`.
"""

import asyncio
import sqlite3
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import structlog

from worker.chain.rounds import Payload
from worker.daemon.policy.attempt import Attempt
from worker.daemon.submission.schema import VERSION, migrate, version_of
from worker.errors import WorkerError
from worker.model import Score
from worker.outcomes import Outcome
from worker.telemetry.redaction import redact
from worker.tokens import Token

T = TypeVar("T")

log = structlog.get_logger()

FILE_NAME = "journal.sqlite"
WRITE_SECONDS = 10

_INTEGERS = "round", "nonce", "last_block", "cursor"
_FLAGS = "in_one", "queued", "delivered"
_AMOUNTS = "least_support", "deposit", "fees", "reward", "refund", "owed", "lost"


class JournalError(WorkerError):
    """The journal cannot be read or written: the disk is full, say."""


class DamagedJournalError(JournalError):
    """The file is no longer a whole database."""


class Owner(NamedTuple):
    """The chain and the account that submissions belong to. One journal may have served several."""

    genesis: str
    account: bytes


class Journal:
    """The SQLite file of attempts and past rounds.

    An earlier version is read through a copy until the first write migrates it.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()
        self._thread = ThreadPoolExecutor(1, "journal")
        try:
            self._database = _prepared(sqlite3.connect(path, check_same_thread=False))
        except sqlite3.Error as error:
            raise JournalError(f"cannot open the journal {path}: {error}") from None

    def in_background(self, method: Callable[..., T], *arguments: Any) -> asyncio.Future[T]:
        """Run in turn on a thread of its own, so that a disk that hangs holds up nothing else."""
        return asyncio.get_running_loop().run_in_executor(self._thread, method, *arguments)

    async def drain(self) -> None:
        """Give the writes that are under way their time."""
        await asyncio.wait([self.in_background(lambda: None)], timeout=WRITE_SECONDS)

    def close(self) -> None:
        self._thread.shutdown()
        with self._lock:
            self._database.close()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._database as database:
                if not 0 <= (version := version_of(database)) <= VERSION:
                    raise JournalError(f"{self.path} has version {version}, and this release reads {VERSION}")
                yield database
        except sqlite3.Error as error:
            is_damaged = type(error) is sqlite3.DatabaseError or "no such" in str(error)
            kind = DamagedJournalError if is_damaged else JournalError
            raise kind(f"the journal {self.path} failed: {error}") from None

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        """Unlike a write-ahead log, SQLite's default mode can be opened and read on a full disk."""
        with self._transaction() as database:
            database.execute("PRAGMA synchronous = EXTRA")
            migrate(database)
            yield database

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """The database in the present version. Nothing is written."""
        with self._transaction() as database:
            if version_of(database) == VERSION:
                yield database
                return
            with closing(_prepared(sqlite3.connect(":memory:"))) as copy:
                database.backup(copy)
                migrate(copy)
                yield copy

    def note_chain(self, genesis: str, name: str, token: Token, ss58_format: int | None = None) -> None:
        with self._writing() as database:
            row = genesis, name, token.symbol, token.decimals, ss58_format, str(token.planck_per_vote)
            database.execute("INSERT OR REPLACE INTO chains VALUES (?, ?, ?, ?, ?, ?)", row)

    def note_skip(self, genesis: str, round: int, reason: str, detail: str) -> None:
        with self._writing() as database:
            database.execute(
                "INSERT OR REPLACE INTO skips (genesis, round, reason, detail) VALUES (?, ?, ?, ?)",
                (genesis, round, reason, redact(detail)),
            )

    def note_result(self, genesis: str, round: int, winner: bytes | None, score: Score) -> None:
        with self._writing() as database:
            database.execute(
                "INSERT OR REPLACE INTO results (genesis, round, winner, score) VALUES (?, ?, ?, ?)",
                (genesis, round, winner, _score_text(score)),
            )

    def save(self, owner: Owner, attempt: Attempt) -> Attempt:
        """Write an attempt durably, and return it with its id. A settled one no longer needs its bytes."""
        payload = attempt.payload if attempt.outcome is None else Payload(attempt.payload.score, b"", {})
        row = {
            **owner._asdict(),
            **{name: getattr(attempt, name) for name in ("id", "outcome", *_INTEGERS, *_FLAGS)},
            **{name: str(getattr(attempt, name)) for name in _AMOUNTS},
            "score": _score_text(payload.score),
            "claim": payload.claim,
            "detail": redact(attempt.detail),
        }
        columns, values = ", ".join(row), ", ".join(f":{name}" for name in row)
        with self._writing() as database:
            written = database.execute(
                f"INSERT INTO submissions ({columns}) VALUES ({values}) "
                f"ON CONFLICT (id) DO UPDATE SET ({columns}) = ({values})",
                row,
            )
            id = attempt.id or written.lastrowid
            if _pages(database, id) != payload.pages:
                database.execute("DELETE FROM pages WHERE submission = ?", [id])
                pages = [(id, page, data) for page, data in payload.pages.items()]
                database.executemany("INSERT INTO pages VALUES (?, ?, ?)", pages)
        return replace(attempt, id=id)

    def last_chain(self) -> str | None:
        """The genesis hash of the chain that was followed last."""
        with self.reading() as database:
            row = database.execute("SELECT genesis FROM chains ORDER BY rowid DESC").fetchone()
        return row["genesis"] if row else None

    def attempts(self, owner: Owner | None = None) -> list[Attempt]:
        """An owner's attempts, or everybody's, oldest first."""
        where = "WHERE genesis = ? AND account = ?" if owner else ""
        with self.reading() as database:
            rows = database.execute(f"SELECT * FROM submissions {where} ORDER BY id", owner or ()).fetchall()
            return [
                self.attempt_in(row, {} if row["outcome"] else _pages(database, row["id"])) for row in rows
            ]

    def attempt_in(self, row: sqlite3.Row, pages: dict[int, bytes]) -> Attempt:
        """The attempt in a row of `submissions`."""
        numbers: dict[str, Any] = {name: self.field(row, name, int, 0) for name in (*_INTEGERS, *_AMOUNTS)}
        return Attempt(
            **numbers | {name: bool(row[name]) for name in _FLAGS},
            id=row["id"],
            detail=str(row["detail"] or ""),
            payload=Payload(self.score_in(row), self.field(row, "claim", _blob, b""), pages),
            outcome=self.field(row, "outcome", Outcome, Outcome.UNKNOWN) if row["outcome"] else None,
        )

    def score_in(self, row: sqlite3.Row) -> Score:
        return self.field(row, "score", lambda text: Score(*map(int, text.split())), Score(0, 0, 0))

    def field(self, row: sqlite3.Row, name: str, read: Callable[[Any], T], otherwise: T) -> T:
        """One value of a row. A damaged one is reported, and must not keep us from the rest."""
        try:
            return read(row[name])
        except (ValueError, TypeError, AttributeError):
            log.error(
                "the journal has a damaged value", journal=str(self.path), round=row["round"], field=name
            )
            return otherwise


def _prepared(database: sqlite3.Connection) -> sqlite3.Connection:
    database.row_factory = sqlite3.Row
    database.text_factory = lambda data: data.decode(errors="replace")
    return database


def _score_text(score: Score) -> str:
    return " ".join(map(str, score))


def _blob(value: Any) -> bytes:
    return bytes(memoryview(value))


def _pages(database: sqlite3.Connection, submission: int | None) -> dict[int, bytes]:
    rows = database.execute("SELECT page, data FROM pages WHERE submission = ? ORDER BY page", [submission])
    return {page: data for page, data in rows if isinstance(page, int) and isinstance(data, bytes)}
