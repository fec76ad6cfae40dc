"""What the chain cannot give back: the solution behind a registered score, and the history of rounds.

Amounts are stored as text, since SQLite's integers stop at 2^63. Methods block on the disk: the
daemon calls them through `in_background`.
"""

import asyncio
import fcntl
import sqlite3
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from worker.chain.rounds import Payload
from worker.daemon.policy.attempt import Attempt
from worker.errors import InputError, WorkerError
from worker.formats import Token
from worker.model import Score
from worker.outcomes import Outcome
from worker.telemetry.redaction import redact

T = TypeVar("T")

FILE_NAME = "journal.sqlite"
VERSION = 1
WRITE_SECONDS = 10

_NOW = "(strftime('%Y-%m-%dT%H:%M:%SZ', 'now'))"
_SCHEMA = f"""
BEGIN;
CREATE TABLE chains (genesis TEXT PRIMARY KEY, name TEXT, symbol TEXT, decimals INT);
CREATE TABLE submissions (
    id INTEGER PRIMARY KEY, genesis TEXT NOT NULL, account BLOB NOT NULL, time TEXT NOT NULL DEFAULT {_NOW},
    round INT, nonce INT, last_block INT, cursor INT, score TEXT, least_support TEXT, claim BLOB,
    queued INT, delivered INT, deposit TEXT, fees TEXT, reward TEXT, lost TEXT, outcome TEXT, detail TEXT
);
CREATE TABLE pages (submission INT, page INT, data BLOB NOT NULL, PRIMARY KEY (submission, page));
CREATE TABLE skips (
    genesis TEXT, round INT, time TEXT NOT NULL DEFAULT {_NOW}, reason TEXT, detail TEXT,
    PRIMARY KEY (genesis, round)
);
PRAGMA user_version = {VERSION};
COMMIT;
"""
_AMOUNTS = ("deposit", "fees", "reward", "lost")


class JournalError(WorkerError):
    """The journal cannot be read or written: the disk is full, say."""


class Owner(NamedTuple):
    """Whose submissions, on which chain. One journal may have served several of each."""

    genesis: str
    account: bytes


class Record(NamedTuple):
    """A line of history: a submission, or a round that had none."""

    time: str
    chain: str
    genesis: str
    token: Token
    round: int
    outcome: str
    detail: str
    account: bytes | None = None
    score: Score | None = None
    deposit: int = 0
    fees: int = 0
    reward: int = 0
    lost: int = 0


class Journal:
    def __init__(self, path: Path, *, writable: bool) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._thread = ThreadPoolExecutor(1, "journal")
        try:
            uri = f"{path.absolute().as_uri()}?mode={'rwc' if writable else 'rw'}"
            self._database = sqlite3.connect(uri, uri=True, check_same_thread=False)
        except sqlite3.Error as error:
            raise JournalError(f"cannot open the journal {path}: {error}") from None
        self._database.row_factory = sqlite3.Row
        try:
            self._prepare(writable)
        except JournalError:
            self.close()
            raise

    def _prepare(self, writable: bool) -> None:
        """Unlike a write-ahead log, SQLite's default mode can be opened and read on a full disk."""
        with self._transaction() as database:
            database.execute("PRAGMA synchronous = EXTRA")
            [version] = database.execute("PRAGMA user_version").fetchone()
            if version == 0 and writable:
                database.executescript(_SCHEMA)
            elif version != VERSION:
                raise JournalError(f"{self._path} has version {version}, and this release reads {VERSION}")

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
            with self._lock, self._database:
                yield self._database
        except sqlite3.Error as error:
            raise JournalError(f"the journal {self._path} failed: {error}") from None

    def note_chain(self, genesis: str, name: str, token: Token) -> None:
        with self._transaction() as database:
            row = genesis, name, token.symbol, token.decimals
            database.execute("INSERT OR REPLACE INTO chains VALUES (?, ?, ?, ?)", row)

    def last_chain(self) -> str | None:
        """The genesis hash of the chain that was followed last."""
        with self._transaction() as database:
            row = database.execute("SELECT genesis FROM chains ORDER BY rowid DESC").fetchone()
        return row["genesis"] if row else None

    def note_skip(self, genesis: str, round: int, reason: str, detail: str) -> None:
        with self._transaction() as database:
            database.execute(
                "INSERT OR REPLACE INTO skips (genesis, round, reason, detail) VALUES (?, ?, ?, ?)",
                (genesis, round, reason, redact(detail)),
            )

    def save(self, owner: Owner, attempt: Attempt) -> Attempt:
        """Write an attempt durably, and return it with its id. A settled one no longer needs its bytes."""
        is_open = attempt.outcome is None
        row = {
            "id": attempt.id,
            **owner._asdict(),
            **{name: getattr(attempt, name) for name in ("round", "nonce", "last_block", "cursor")},
            **{name: getattr(attempt, name) for name in ("queued", "delivered", "outcome")},
            **{name: str(getattr(attempt, name)) for name in ("least_support", *_AMOUNTS)},
            "score": " ".join(map(str, attempt.payload.score)),
            "claim": attempt.payload.claim if is_open else b"",
            "detail": redact(attempt.detail),
        }
        columns, values = ", ".join(row), ", ".join(f":{name}" for name in row)
        with self._transaction() as database:
            written = database.execute(
                f"INSERT INTO submissions ({columns}) VALUES ({values}) "
                f"ON CONFLICT (id) DO UPDATE SET ({columns}) = ({values})",
                row,
            )
            id = attempt.id or written.lastrowid
            if not attempt.queued or not is_open:
                database.execute("DELETE FROM pages WHERE submission = ?", [id])
            if is_open:
                pages = [(id, page, data) for page, data in attempt.payload.pages.items()]
                database.executemany("INSERT OR IGNORE INTO pages VALUES (?, ?, ?)", pages)
        return replace(attempt, id=id)

    def attempts(self, owner: Owner, since_round: int) -> list[Attempt]:
        """The attempts that are unsettled or recent, oldest first."""
        with self._transaction() as database:
            rows = database.execute(
                "SELECT * FROM submissions WHERE genesis = ? AND account = ? "
                "AND (outcome IS NULL OR round >= ?) ORDER BY id",
                (*owner, since_round),
            ).fetchall()
            query = "SELECT page, data FROM pages WHERE submission = ? ORDER BY page"
            return [_attempt(row, dict(map(tuple, database.execute(query, [row["id"]])))) for row in rows]

    def history(self) -> list[Record]:
        """Every submission, and the last reason for each round without one, oldest first."""
        with self._transaction() as database:
            submissions = database.execute(
                "SELECT * FROM submissions LEFT JOIN chains USING (genesis) ORDER BY id"
            ).fetchall()
            skips = database.execute(
                "SELECT * FROM skips LEFT JOIN chains USING (genesis) "
                "WHERE (genesis, round) NOT IN (SELECT genesis, round FROM submissions)"
            ).fetchall()
        records = [
            *(_record(row, "skipped", f"{row['reason']}: {row['detail']}".rstrip(": ")) for row in skips),
            *(_submission_record(row) for row in submissions),
        ]
        return sorted(records, key=lambda record: (record.time, record.round))


def _score(row: sqlite3.Row) -> Score:
    return Score(*map(int, row["score"].split()))


def _attempt(row: sqlite3.Row, pages: dict[int, bytes]) -> Attempt:
    numbers = "id", "round", "nonce", "last_block", "cursor", "least_support", *_AMOUNTS
    return Attempt(
        **{name: int(row[name]) for name in numbers},
        detail=row["detail"],
        payload=Payload(_score(row), row["claim"], pages),
        queued=bool(row["queued"]),
        delivered=bool(row["delivered"]),
        outcome=Outcome(row["outcome"]) if row["outcome"] else None,
    )


def _record(row: sqlite3.Row, outcome: str, detail: str) -> Record:
    token = Token(row["symbol"] or "", row["decimals"] or 0)
    genesis = row["genesis"]
    return Record(row["time"], row["name"] or genesis, genesis, token, row["round"], outcome, detail)


def _submission_record(row: sqlite3.Row) -> Record:
    record = _record(row, row["outcome"] or ("queued" if row["delivered"] else "sending"), row["detail"])
    amounts: dict[str, Any] = {name: int(row[name]) for name in _AMOUNTS}
    return record._replace(account=row["account"], score=_score(row), **amounts)


@contextmanager
def exclusive_journal(state_dir: Path) -> Iterator[Journal]:
    """The journal of a state folder, for one worker at a time. The lock dies with its process."""
    with ExitStack() as stack:
        try:
            state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            fcntl.flock(stack.enter_context((state_dir / "lock").open("a")), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise WorkerError(f"another worker is already using the state folder {state_dir}") from None
        except OSError as error:
            raise InputError(f"cannot use {state_dir} as the state folder: {error.strerror}") from None
        yield stack.enter_context(closing(Journal(state_dir / FILE_NAME, writable=True)))


def read_history(state_dir: Path) -> list[Record]:
    """Works beside a running worker."""
    if not (state_dir / FILE_NAME).is_file():
        raise InputError(f"there is no journal in {state_dir}: name the worker's folder with --state-dir")
    with closing(Journal(state_dir / FILE_NAME, writable=False)) as journal:
        return journal.history()
