"""An election as a table of account, stake and targets. Whoever has a vote is a candidate."""

import re
from itertools import chain
from typing import NamedTuple

from worker.errors import InputError
from worker.formats.accounts import account_key
from worker.formats.limits import MAX_CANDIDATES, MAX_VOTERS, MAX_VOTES, check_limit
from worker.formats.snapshot import Register, Snapshot
from worker.formats.tables import ACCOUNT_HEADINGS, TOTAL, Row, Table, find_table
from worker.text import line_at, naming, quote
from worker.tokens import TOKENS

_ACCOUNT = (*ACCOUNT_HEADINGS, "nominator", "voter", "who")
_STAKE = ("stake", *(f"stake {symbol.lower()}" for symbol in TOKENS), "weight", "amount", "bonded", "balance")
_TARGETS = ("targets", "target", "nominations", "validators", "votes", "candidates")
_NUMBERED_TARGET = re.compile(r"(target|nomination|validator|vote|candidate)s? ?[0-9]+")
_PUNCTUATION = re.compile(r"[,;|\n\t]")


class _Columns(NamedTuple):
    account: int
    stake: int
    targets: list[int]
    width: int
    unit: str = ""
    """The token that the heading of the stakes names."""


def parse_csv_election(content: str) -> Snapshot:
    table, columns, rows = _layout(content)
    register = Register(point=_decimal_mark(table.separator, [row.cell(columns.stake) for row in rows]))
    candidates: dict[str, str] = {}
    for row, targets in zip(rows, _targets(rows, columns), strict=True):
        stake = row.cell(columns.stake)
        stake += f" {columns.unit}" if columns.unit and stake[-1:].isdigit() else ""
        register.add_voter(row.place, row.cell(columns.account), stake, targets)
        candidates |= dict.fromkeys(map(register.spellings.__getitem__, targets), row.place)
        check_limit(len(candidates), MAX_CANDIDATES, "candidates")
    # Ties go by the order of candidates, which should not depend on that of rows or on address prefixes.
    for candidate in sorted(candidates, key=lambda account: account_key(account) or account.encode()):
        register.add_candidate(candidates[candidate], candidate)
    if len(columns.targets) == 1 and (name := next((name for name in candidates if " " in name), None)):
        register.warnings.append(f"{quote(name)} is read as one name, as punctuation separates the targets")
    return register.snapshot()


def _layout(content: str) -> tuple[Table, _Columns, list[Row]]:
    """The rows of voters, without titles, a row of units or a total."""
    first_line = line_at(content, len(content) - len(content.lstrip()))
    if table := find_table(content, _is_header):
        columns, rows = _columns(table.first), list(table.rest)
    elif (table := find_table(content, _is_ballot)) and table.first.line == first_line:
        columns, rows = _Columns(0, 1, [2], 3), [table.first, *table.rest]
    else:
        raise InputError("is not JSON, PrefLib, or a table with the columns account, stake and targets")
    if rows and not rows[0].cell(columns.account) and not re.search("[0-9]", rows[0].cell(columns.stake)):
        columns = columns._replace(unit=_unit(rows.pop(0).cell(columns.stake)) or columns.unit)
    if rows and _is_total(rows[-1], columns):
        rows.pop()
    check_limit(len(rows), MAX_VOTERS, "voters")
    if not rows:
        raise InputError(f"{table.first.place}: there are no voters below the header")
    return table, columns, rows


def _decimal_mark(separator: str, stakes: list[str]) -> str:
    """A mark that any stake has twice is for thousands, so the other is the decimal mark."""
    grouping = {mark for stake in stakes for mark in ",." if stake.count(mark) > 1}
    if len(grouping) == 1:
        return "," if "." in grouping else "."
    return "." if separator == "," else ""


def _unit(heading: str) -> str:
    return next((word for word in re.findall("[A-Z]+", heading.upper()) if word in TOKENS), "")


def _is_header(row: Row) -> bool:
    return sum(not set(names).isdisjoint(row.headings()) for names in (_ACCOUNT, _STAKE, _TARGETS)) >= 2


def _is_ballot(row: Row) -> bool:
    return len(row.cells) >= 3 and row.cells[1][:1].isdigit()


def _is_total(row: Row, columns: _Columns) -> bool:
    others = "".join(cell for column, cell in enumerate(row.cells) if column != columns.stake)
    return bool(TOTAL.fullmatch(others))


def _columns(header: Row) -> _Columns:
    headings = header.headings()
    account, stake, listed = header.column(_ACCOUNT), header.column(_STAKE), header.column(_TARGETS)
    targets = [column for column, heading in enumerate(headings) if _NUMBERED_TARGET.fullmatch(heading)]
    if listed is not None and (not targets or headings[listed].startswith("target")):
        targets.append(listed)
    if account is None or stake is None or not targets:
        missing = "account" if account is None else "stake" if stake is None else "targets"
        raise InputError(f"{header.place}: the header has no column named {missing!r}")
    return _Columns(account, stake, targets, len(headings), _unit(header.cells[stake]))


def _targets(rows: list[Row], columns: _Columns) -> list[list[str]]:
    """Spaces separate targets, unless the file separates them otherwise: then a name may have spaces."""
    ballots, votes = [], 0
    for row in rows:
        with naming(row.place):
            pieces = _PUNCTUATION.split(",".join(_target_cells(row, columns)))
            votes += sum(len(piece.split()) for piece in pieces)
            check_limit(votes, MAX_VOTES, "votes")
        ballots.append([name for name in map(_unquoted, pieces) if name])
    names = set(chain.from_iterable(ballots))
    one_column, unpunctuated = len(columns.targets) == 1, all(len(ballot) <= 1 for ballot in ballots)

    def split(name: str) -> list[str]:
        words = [word for word in map(_unquoted, name.split()) if word]
        is_list = one_column and (unpunctuated or any(word in names or account_key(word) for word in words))
        return words if is_list else [" ".join(name.split())]

    parts = {name: split(name) for name in names}
    return [[target for name in ballot for target in parts[name]] for ballot in ballots]


def _unquoted(name: str) -> str:
    return name.strip().strip("\"'").strip()


def _target_cells(row: Row, columns: _Columns) -> list[str]:
    """Cells beyond the header are further targets, from a list that was saved without quotes."""
    cells = [row.cell(column) for column in columns.targets] + row.cells[columns.width :]
    if len(row.cells) > columns.width:
        if columns.width - 1 not in columns.targets:
            raise InputError(f"has {len(row.cells)} cells, but the header has {columns.width}")
        if re.fullmatch(r"[0-9]{1,3},[0-9]{3}", ",".join(row.cells[columns.stake : columns.stake + 2])):
            raise InputError("the stake seems to be split at a thousands comma; write digits only")
    listed = ",".join(cell for cell in cells if cell)
    return [listed[1:-1] if listed[:1] + listed[-1:] in ("[]", "{}") else listed]
