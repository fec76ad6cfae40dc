"""Tables as spreadsheets save them: any separator, the header anywhere near the top, blank rows."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from worker.errors import InputError
from worker.formats.limits import check_lines
from worker.text import quote

ACCOUNT_HEADINGS = ("account", "account id", "address", "stash")
TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)

_SEPARATORS = ",;\t|"
_TITLE_LINES = 50


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def place(self) -> str:
        return f"line {self.line}"

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def headings(self) -> list[str]:
        """The cells as column names: `Stake_1 (DOT)` is `stake 1`."""
        return [" ".join(re.findall(r"[^\W_]+", re.split(r"[(\[]", cell)[0].lower())) for cell in self.cells]

    def column(self, names: tuple[str, ...]) -> int | None:
        """The column with the first of these names that is there."""
        headings = self.headings()
        name = next((name for name in names if name in headings), None)
        if name and headings.count(name) > 1:
            raise InputError(f"{self.place}: there are two columns named {quote(name)}")
        return headings.index(name) if name else None


class Table(NamedTuple):
    separator: str
    first: Row
    rest: Iterator[Row]


def find_table(content: str, is_first: Callable[[Row], bool]) -> Table | None:
    """The table that begins at the earliest row that `is_first` accepts, under any separator."""
    check_lines(content)
    top = content[:100_000].split("\n", _TITLE_LINES)[:_TITLE_LINES]
    for skipped, line in enumerate(top):
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
            with suppress(csv.Error):
                cells = _trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
                if cells and is_first(Row(skipped + 1, cells)):
                    rows = _rows(content, separator, skipped)
                    return Table(separator, next(rows), rows)
    return None


def _rows(content: str, separator: str, skipped: int) -> Iterator[Row]:
    lines = (line.rstrip() + "\n" for line in islice(io.StringIO(content), skipped, None))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    first = line = skipped + 1
    try:
        for cells in map(_trimmed, reader):
            if line == first or (cells and not cells[0].startswith("# ")):
                yield Row(line, cells)
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"line {line}: a quotation mark is unmatched, or a cell too long ({error})"
        ) from None


def _trimmed(cells: list[str]) -> list[str]:
    trimmed = [cell.strip() for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return trimmed
