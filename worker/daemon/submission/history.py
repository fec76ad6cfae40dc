"""Past rounds, read from the journal."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from worker.daemon.submission.journal import FILE_NAME, Journal
from worker.errors import InputError
from worker.model import Score
from worker.tokens import Token

AMOUNTS = "deposit", "fees", "reward", "refund", "owed", "lost", "net"


class Record(NamedTuple):
    """A line of history: a submission, or a round that we stayed out of.

    `token` shows scores, and `token.scaled(1)` the other amounts. `winning_score` is None if we did not see
    the round's result. With a score and no `winner`, the validators' own miner won.
    """

    time: str
    chain: str
    genesis: str
    token: Token
    ss58_format: int | None
    round: int
    winner: bytes | None
    winning_score: Score | None
    outcome: str = "skipped"
    detail: str = ""
    account: bytes | None = None
    score: Score | None = None
    deposit: int = 0
    fees: int = 0
    reward: int = 0
    refund: int = 0
    owed: int = 0
    lost: int = 0
    net: int = 0


def read_history(state_dir: Path) -> list[Record]:
    """The history in a state folder. It can be read beside a running worker."""
    if not (state_dir / FILE_NAME).is_file():
        raise InputError(f"there is no journal in {state_dir}: name the worker's folder with --state-dir")
    with closing(Journal(state_dir / FILE_NAME)) as journal:
        return history_of(journal)


def history_of(journal: Journal) -> list[Record]:
    """Every submission, and the last reason for each round in which none entered the queue, oldest first."""
    with journal.reading() as database:
        results = {(row["genesis"], row["round"]): row for row in database.execute("SELECT * FROM results")}
        submissions = database.execute(
            "SELECT * FROM submissions LEFT JOIN chains USING (genesis) ORDER BY id"
        ).fetchall()
        skips = database.execute(
            "SELECT * FROM skips LEFT JOIN chains USING (genesis) WHERE (genesis, round) NOT IN "
            "(SELECT genesis, round FROM submissions "
            "WHERE coalesce(outcome, '') NOT IN ('dropped', 'failed'))"
        ).fetchall()

    def record(row: sqlite3.Row) -> Record:
        genesis, result = row["genesis"], results.get((row["genesis"], row["round"]))
        scale = journal.field(row, "planck_per_vote", lambda text: int(text or 1), 1)
        token = Token(row["symbol"] or "", row["decimals"] or 0, scale)
        winner, score = (result["winner"], journal.score_in(result)) if result else (None, None)
        chain = row["name"] or genesis
        return Record(row["time"], chain, genesis, token, row["ss58_format"], row["round"], winner, score)

    def submission(row: sqlite3.Row) -> Record:
        attempt = journal.attempt_in(row, {})
        return record(row)._replace(
            outcome=attempt.outcome or ("queued" if attempt.delivered else "sending"),
            detail=attempt.detail,
            account=row["account"],
            score=attempt.payload.score,
            **{name: getattr(attempt, name) for name in AMOUNTS},
        )

    records = [
        *(record(row)._replace(detail=f"{row['reason']}: {row['detail']}".rstrip(": ")) for row in skips),
        *map(submission, submissions),
    ]
    return sorted(records, key=lambda record: (record.time, record.round))
