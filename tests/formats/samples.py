"""One small election in every format, and the ways in which people save a file."""

import gzip
import json

import pytest

from worker.errors import InputError
from worker.formats import read_snapshot, ss58_encode

CANDIDATES = ("Ann", "Bob", "Zoë")
BALLOTS = [
    ("n1", 1234567890123456, ["Ann", "Bob"]),
    ("n2", 2500, ["Bob"]),
    ("n3", 5 * 10**12, ["Ann", "Zoë"]),
    ("n4", 0, []),
]
CSV = "account,stake,targets\nn1,1234567890123456,Ann Bob\nn2,2500,Bob\nn3,5000000000000,Ann Zoë\nn4,0,\n"


def election_json(candidates=CANDIDATES, ballots=BALLOTS, **more):
    """The voter numbered n is on line n + 2."""
    voters = (json.dumps({"account": a, "stake": s, "targets": t}, ensure_ascii=False) for a, s, t in ballots)
    head = json.dumps(more | {"validators": list(candidates)}, ensure_ascii=False)[:-1]
    return head + ', "nominators": [\n' + ",\n".join(voters) + "\n]}\n"


SAVINGS = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "decomposed": lambda text: text.replace("ë", "e\u0308").encode(),
    "code fence": lambda text: f"```text\n{text}\n```\n".encode(),
    "terminal colours": lambda text: f"\x1b[1;32m{text}\x1b[0m".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzipped utf-16 with crlf": lambda text: gzip.compress(text.replace("\n", "\r\n").encode("utf-16")),
}
every_saving = pytest.mark.parametrize("save", SAVINGS.values(), ids=SAVINGS)


def address(number, prefix=42):
    return ss58_encode(bytes([number]) * 32, prefix)


def saved(folder, content, name="election"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def loaded(folder, content, name="election"):
    return read_snapshot(saved(folder, content, name))


def contents(snapshot):
    return snapshot.election.candidates, list(snapshot.election.ballots())


def refusal(read, *arguments):
    with pytest.raises(InputError) as refused:
        read(*arguments)
    assert "\n" not in str(refused.value)
    return str(refused.value)
