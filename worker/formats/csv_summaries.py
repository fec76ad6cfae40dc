"""The rows of a table that sum up its voters: totals, subtotals and averages."""

import re
from collections.abc import Callable, Iterator

from worker.errors import InputError
from worker.formats.csv_columns import Columns
from worker.formats.csv_targets import cell_words, is_number
from worker.formats.tables import TOTAL, Row

_SAMPLE_ROWS = 1000


def without_summaries(
    rows: list[Row], columns: Columns, stake_of: Callable[[Row], int], warnings: list[str]
) -> list[Row]:
    """Leave out rows that are labelled as summaries and have no votes, and one that adds up all stakes."""
    numbered = all(is_number(word) for row in rows[:_SAMPLE_ROWS] for word in _words(row, columns))

    def has_votes(row: Row) -> bool:
        """A number is a count of votes, unless the candidates are numbers."""
        return any(numbered or not re.fullmatch(r"[0-9.]+", word) for word in _words(row, columns))

    def is_labelled(row: Row) -> bool:
        return bool(TOTAL.fullmatch(row.cell(columns.account)) or TOTAL.fullmatch(row.cell(0)))

    voters = [row for row in rows if not is_labelled(row) or has_votes(row)]
    if labelled := list(filter(is_labelled, voters)):
        if _is_sum(labelled[-1], voters, stake_of):
            voters.remove(labelled.pop())
        warnings += [f"{row.place}: this row is read as a voter, as it has votes" for row in labelled[:1]]
    elif len(voters) > 2:
        *others, last = (row.cell(columns.account) for row in voters)
        unnamed = not cell_words(last) or last == "".join(others)  # pandas sums text by joining it.
        if (unnamed or not has_votes(voters[-1])) and _is_sum(voters[-1], voters, stake_of):
            warnings.append(f"{voters.pop().place}: this row is the sum of the others, and is skipped")
    return voters


def _is_sum(row: Row, rows: list[Row], stake_of: Callable[[Row], int]) -> bool:
    try:
        return 0 < stake_of(row) == sum(stake_of(other) for other in rows if other is not row)
    except InputError:
        return False  # A bad stake is reported in its turn.


def _words(row: Row, columns: Columns) -> Iterator[str]:
    return (word for cell in columns.target_cells(row) for word in cell_words(cell))
