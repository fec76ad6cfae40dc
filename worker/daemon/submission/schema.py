"""The journal's tables, as the steps that lead from an empty file to the present version.

Amounts are stored as text, since SQLite's integers stop at 2^63. A released step never changes.
"""

import sqlite3

_NOW = "(strftime('%Y-%m-%dT%H:%M:%SZ', 'now'))"
_STEPS = (
    f"""
    CREATE TABLE chains (genesis TEXT PRIMARY KEY, name TEXT, symbol TEXT, decimals INT);
    CREATE TABLE submissions (
        id INTEGER PRIMARY KEY, genesis TEXT NOT NULL, account BLOB NOT NULL,
        time TEXT NOT NULL DEFAULT {_NOW},
        round INT, nonce INT, last_block INT, cursor INT, score TEXT, least_support TEXT, claim BLOB,
        queued INT, delivered INT, deposit TEXT, fees TEXT, reward TEXT, lost TEXT, outcome TEXT, detail TEXT
    );
    CREATE TABLE pages (submission INT, page INT, data BLOB NOT NULL, PRIMARY KEY (submission, page));
    CREATE TABLE skips (
        genesis TEXT, round INT, time TEXT NOT NULL DEFAULT {_NOW}, reason TEXT, detail TEXT,
        PRIMARY KEY (genesis, round)
    );
    """,
    f"""
    ALTER TABLE chains ADD COLUMN ss58_format INT;
    ALTER TABLE chains ADD COLUMN planck_per_vote TEXT;
    ALTER TABLE submissions ADD COLUMN in_one INT NOT NULL DEFAULT 0;
    ALTER TABLE submissions ADD COLUMN refund TEXT NOT NULL DEFAULT '0';
    ALTER TABLE submissions ADD COLUMN owed TEXT NOT NULL DEFAULT '0';
    -- Version 1 has a deferred reward only in its note: "the reward of N planck is unpaid: ...".
    UPDATE submissions SET owed = substr(detail, 15, instr(detail, ' planck') - 15)
        WHERE detail LIKE 'the reward of % planck is unpaid%';
    CREATE TABLE results (
        genesis TEXT, round INT, time TEXT NOT NULL DEFAULT {_NOW}, winner BLOB, score TEXT,
        PRIMARY KEY (genesis, round)
    );
    """,
)
VERSION = len(_STEPS)


def version_of(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def migrate(database: sqlite3.Connection) -> None:
    """Bring an earlier version up to date, whole or not at all."""
    if steps := "".join(_STEPS[version_of(database) :]):
        try:
            database.executescript(f"BEGIN; {steps} PRAGMA user_version = {VERSION}; COMMIT;")
        except sqlite3.Error:
            database.rollback()
            raise
