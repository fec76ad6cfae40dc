"""Which columns of a table hold the accounts, the stakes and the targets."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from worker.errors import InputError
from worker.formats.csv_targets import cell_words, is_number
from worker.formats.csv_units import is_plain, without_unit
from worker.formats.tables import ACCOUNT_HEADINGS, Row
from worker.text import quote

_ACCOUNT = (*ACCOUNT_HEADINGS, "nominator", "voter", "who")
_STAKE = "stake", "weight", "amount", "bonded", "balance"
_TARGETS = "targets", "target", "nominations", "validators", "votes", "candidates"
_UNIT = "unit", "token", "currency", "symbol"
_NUMBERED_TARGET = re.compile(r"(target|nomination|validator|vote|candidate)s? ?[0-9]+")
_UNNAMED = re.compile(r"(unnamed|column|field|col|x|v)? ?[0-9]*")
"""What pandas, R and spreadsheets call a column that had no heading."""
_SAMPLE_CELLS = 50_000


class Columns(NamedTuple):
    account: int
    stake: int
    targets: list[int]
    width: int
    """Cells from here on have no heading. They are further targets, from a list that spilled over."""
    unit: int | None = None

    def target_cells(self, row: Row) -> list[str]:
        return [cell for cell in (*map(row.cell, self.targets), *row.cells[self.width :]) if cell]


def is_header(row: Row) -> bool:
    headings = set(map(without_unit, row.headings()))
    return sum(not headings.isdisjoint(names) for names in (_ACCOUNT, _STAKE, _TARGETS)) >= 2


def find_columns(header: Row, rows: list[Row], warnings: list[str]) -> Columns:
    """Go by the headings, and by the cells where two headings compete. Doubts are added to `warnings`."""
    headings = header.headings()
    sample = rows[: 1 + _SAMPLE_CELLS // len(headings)]
    account, stake = header.column(_ACCOUNT), _stake_column(header, warnings)
    targets = _target_columns(header, sample, {account, stake}, warnings)
    if account is None or stake is None or not targets:
        missing = "account" if account is None else "stake" if stake is None else "targets"
        raise InputError(f"{header.place}: the header has no column named {missing!r}")
    width = len(headings)
    if all(map(_UNNAMED.fullmatch, headings[targets[-1] + 1 :])):
        width = targets[-1] + 1
        if row := next((row for row in rows if any(row.cells[width : len(headings)])), None):
            cell = next(filter(None, row.cells[width:]))
            warnings.append(
                f"{row.place}: {quote(cell)} is in a column without a name, and is read as a target"
            )
    if row := next((row for row in rows if row.cells[len(headings) :] and _has_own_list(row, targets)), None):
        warnings.append(f"{row.place}: {quote(row.cells[-1])} is beyond the header, and is read as a target")
    unit = next((column for column, heading in enumerate(headings) if heading in _UNIT), None)
    columns = Columns(account, stake, targets, width, unit)
    warnings += _unread_votes(header, sample, columns)
    return columns


def _has_own_list(row: Row, targets: list[int]) -> bool:
    """A spilled list leaves one name in its first cell, so what follows a longer one is doubtful."""
    return len(cell_words(row.cell(targets[-1]))) > 1


def _stake_column(header: Row, warnings: list[str]) -> int | None:
    headings = list(map(without_unit, header.headings()))
    names = [name for name in _STAKE if name in headings]
    if not names:
        return None
    found = [column for column, heading in enumerate(headings) if heading == names[0]]
    if len(found) > 1 and len(found := [c for c in found if is_plain(header.cells[c])]) != 1:
        raise InputError(f"{header.place}: there are two columns named {quote(names[0])}")
    if len(names) > 1 and names[0] != "stake":
        warnings.append(f"{header.place}: the stake is taken from {quote(names[0])}, not {quote(names[1])}")
    return found[0]


def _target_columns(header: Row, rows: list[Row], taken: set[int | None], warnings: list[str]) -> list[int]:
    """All columns of the best heading, with any numbered ones. Columns that count the votes are left out."""
    headings = header.headings()
    numbered = [column for column, heading in enumerate(headings) if _NUMBERED_TARGET.fullmatch(heading)]
    stems = {re.sub(r"s? ?[0-9]+", "", headings[column]) for column in numbered}
    listed = [column for name in _TARGETS for column, heading in enumerate(headings) if heading == name]
    counts = [column for column in listed if _holds_numbers(rows, column)]
    if any(not _holds_numbers(rows, column) for column in numbered) or set(listed) - set(counts):
        listed = [column for column in listed if column not in counts]
    elif counts and not numbered:
        others = [column for column in range(len(headings)) if column not in {*taken, counts[0]}]
        if counted := [column for column in others if _counts(rows, counts[0], [column])]:
            return counted[:1]
        if not headings[counts[0]].startswith("target"):
            name = quote(header.cells[counts[0]])
            warnings.append(f"{header.place}: the numbers under {name} are read as candidates, not as counts")
    if not numbered:
        return [column for column in listed if headings[column] == headings[listed[0]]]
    own = [c for c, heading in enumerate(headings) if heading.removesuffix("s") in {*stems, "target"}]
    kept = [c for c in own if (c in listed or c not in counts) and not _counts(rows, c, numbered)]
    return sorted(numbered + kept)


def _holds_numbers(rows: list[Row], column: int) -> bool:
    """Whether a column has one number to a cell, and nothing else."""
    cells = filter(None, (cell_words(row.cell(column)) for row in rows))
    first = next(cells, None)
    return first is not None and all(is_number(" ".join(words)) for words in chain([first], cells))


def _counts(rows: list[Row], column: int, lists: list[int]) -> bool:
    """Whether a column gives the length of other columns' lists. A column of ones proves nothing."""
    lengths = [(row.cell(column), sum(len(cell_words(row.cell(other))) for other in lists)) for row in rows]
    return any(length > 1 for _, length in lengths) and all(
        count.removesuffix(".0") == str(length) for count, length in lengths if length
    )


def _unread_votes(header: Row, rows: list[Row], columns: Columns) -> Iterator[str]:
    """A warning for an ignored column that seems to hold votes which the target columns do not have."""
    ignored = set(range(columns.width)) - {columns.account, columns.stake, *columns.targets}
    ballots = [set(cell_words(",".join(columns.target_cells(row)))) for row in rows] if ignored else []
    names, headings = set[str]().union(*ballots), header.headings()
    for column in sorted(ignored):
        if _holds_numbers(rows, column):
            continue
        named_so = re.search(r"target|nomination|validators|votes|candidates|choice", headings[column])
        spilled = column - 1 in columns.targets and _UNNAMED.fullmatch(headings[column])
        for row, ballot in zip(rows, ballots, strict=True):
            words = set(cell_words(row.cell(column)))
            if words - ballot and (named_so or spilled or words <= names):
                cell, heading = quote(row.cell(column)), quote(header.cells[column])
                yield f"{row.place}: {cell} is not counted, as the column {heading} is ignored"
                return
