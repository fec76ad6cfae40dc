"""Tables as spreadsheets save them: any separator, the header anywhere near the top, blank rows."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from worker.errors import InputError
from worker.formats.limits import check_lines
from worker.text import quote

ACCOUNT_HEADINGS = ("account", "account id", "address", "stash")
TOTAL = re.compile(
    r"(?:(?:grand |sub-?)?total[es]?|sum|summe|somme|gesamt\w*|average|mean|median|count)(?:[ :(].*)?"
    r"|all|.* total|итого|合计|合計",
    re.IGNORECASE,
)
"""The label of a row that sums up the others."""

_SEPARATORS = ",;\t|"
_TITLE_LINES = 50
_RULE = re.compile(r"[-:+=| ]*---[-:+=| ]*")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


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
    title: str
    """The lines above the table."""


def find_table(content: str, is_first: Callable[[Row], bool]) -> Table | None:
    """The table that begins at the earliest row that `is_first` accepts, under any separator."""
    check_lines(content)
    top = content[:100_000].split("\n", _TITLE_LINES)[:_TITLE_LINES]
    for skipped, line in enumerate(top):
        spaces = [" "] if line.startswith('"') and '" "' in line else []  # As R's write.table does.
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True) + spaces:
            with suppress(csv.Error):
                cells = _trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
                if cells and is_first(Row(skipped + 1, cells)):
                    rows = _rows(content, separator, skipped)
                    return Table(separator, next(rows), rows, "\n".join(top[:skipped]))
    return None


def _rows(content: str, separator: str, skipped: int) -> Iterator[Row]:
    lines = (line[0].rstrip() + "\n" for line in islice(re.finditer(".*\n|.+", content), skipped, None))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    first = line = skipped + 1
    try:
        for cells in map(_trimmed, reader):
            if line == first or (cells and not cells[0].startswith("# ") and not _is_rule(cells)):
                yield Row(line, cells)
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"line {line}: a quotation mark is unmatched, or a cell too long ({error})"
        ) from None


def _is_rule(cells: list[str]) -> bool:
    """The line under a Markdown table's header."""
    return "---" in cells[-1] and bool(_RULE.fullmatch("|".join(cells)))


def _trimmed(cells: list[str]) -> list[str]:
    """Cells without spaces around them, and without the `="..."` that keeps Excel from rounding one."""
    trimmed = [(_KEPT_AS_TEXT.sub(r"\1", cell) if cell.startswith('="') else cell).strip() for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return trimmed
