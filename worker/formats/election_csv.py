"""An election as a table of account, stake and targets. Whoever has a vote is a candidate."""

import re

from worker.errors import InputError
from worker.formats.accounts import account_key
from worker.formats.csv_columns import Columns, find_columns, is_header
from worker.formats.csv_summaries import without_summaries
from worker.formats.csv_targets import read_targets
from worker.formats.csv_units import Unit, parse_unit, unit_in_title
from worker.formats.limits import MAX_CANDIDATES, MAX_VOTERS, check_limit
from worker.formats.register import Register, StakeReader
from worker.formats.snapshot import Snapshot
from worker.formats.tables import Row, Table, find_table
from worker.text import line_at, naming, quote
from worker.tokens import Token

_DECIMAL_MARK = re.compile(r"\d([,.])(?:\d\d?|\d{4,})(?![\d,.])|(?:^0|\d{4}|[^\d]\d{3})([,.])\d")
"""A mark that is not between thousands, as no group of three follows it, or another mark came before."""


def parse_csv_election(content: str, offered: Token | None = None) -> Snapshot:
    warnings: list[str] = []
    table, columns, rows, header = _layout(content, warnings)
    unit = _take_unit(table, header, columns, rows, offered, warnings)
    point = _decimal_mark(table.separator, [row.cell(columns.stake) for row in rows])

    def stake_reader() -> StakeReader:
        return StakeReader(offered=offered, point=point, zeros=unit.zeros)

    def stake_text(row: Row) -> str:
        stake, symbol = row.cell(columns.stake), unit.symbol
        if not symbol and columns.unit is not None:
            symbol = row.cell(columns.unit)
        return f"{stake} {symbol}" if symbol and stake[-1:].isdigit() else stake

    rows = without_summaries(rows, columns, lambda row: stake_reader()(stake_text(row)), warnings)
    check_limit(len(rows), MAX_VOTERS, "voters")
    if not rows:
        raise InputError(f"{table.first.place}: there are no voters below the header")
    cells = ((row.place, _target_cells(row, columns)) for row in rows)
    ballots = read_targets(cells, warnings, one_column=len(columns.targets) == 1)
    register = Register(stake_reader())
    register.warnings += warnings
    for row, targets in zip(rows, ballots, strict=True):
        register.add_voter(row.place, row.cell(columns.account), stake_text(row), targets)
        check_limit(len(register.targets), MAX_CANDIDATES, "candidates")
    # Ties go by the order of candidates, which should not depend on that of rows or on address prefixes.
    for candidate in sorted(register.targets, key=lambda account: account_key(account) or account.encode()):
        register.add_candidate(register.targets[candidate], candidate)
    return register.snapshot()


def _layout(content: str, warnings: list[str]) -> tuple[Table, Columns, list[Row], Row | None]:
    """The table, its columns, the rows below any header, and that header."""
    if table := find_table(content, is_header):
        header = table.first
        rows = [row for row in table.rest if row.cells != header.cells]  # Joined files repeat it.
        if _has_row_names(header, rows):
            header = header._replace(cells=["", *header.cells])
            warnings.append(f"{rows[0].place}: the first cell of each row is read as a row number")
        return table, find_columns(header, rows, warnings), rows, header
    first_line = line_at(content, len(content) - len(content.lstrip()))
    table = find_table(content, lambda row: len(row.cells) >= 3 and row.cells[1][:1].isdigit())
    if not table or table.first.line != first_line:
        raise InputError("is not JSON, PrefLib, or a table with the columns account, stake and targets")
    rows = [table.first, *table.rest]
    numbered = table.first.cells == list(map(str, range(len(table.first.cells))))  # As pandas names columns.
    if numbered and len(rows) > 1 and not rows[1].cell(0).isdigit():
        del rows[0]
    return table, Columns(0, 1, [2], 3), rows, None


def _has_row_names(header: Row, rows: list[Row]) -> bool:
    """R's write.table numbers the rows, and gives that column no cell in the header."""
    width = len(header.cells) + 1
    return bool(rows) and all(
        len(row.cells) == width and row.cells[0] == str(number) for number, row in enumerate(rows, 1)
    )


def _take_unit(
    table: Table,
    header: Row | None,
    columns: Columns,
    rows: list[Row],
    offered: Token | None,
    warnings: list[str],
) -> Unit:
    """The unit in the stakes' heading and in any row of units, which is taken out of `rows`."""
    if header is None:
        return Unit()
    text, symbol = header.cell(columns.stake), offered.symbol if offered else ""
    with naming(header.place):
        unit = parse_unit(text, symbol)
    if rows and not rows[0].cell(columns.account) and not rows[0].cell(columns.stake)[:1].isdigit():
        header = rows.pop(0)
        with naming(header.place):
            below = parse_unit(text := header.cell(columns.stake), symbol)
        unit = Unit(below.symbol or unit.symbol, below.zeros or unit.zeros, below.unknown + unit.unknown)
    if unit.unknown:
        stakes = (row.cell(columns.stake) for row in rows)
        complaint = f"{header.place}: {quote(unit.unknown[0])} in {quote(text)} is not a unit that is known"
        advice = "" if unit.symbol else "; for a token, give --token SYMBOL:DECIMALS"
        if not unit.symbol and not unit.zeros and any(map(re.compile(r"\d+[.,]\d?[1-9]").fullmatch, stakes)):
            raise InputError(complaint + advice)
        warnings.append(f"{complaint}, and is ignored{advice}")
    elif words := unit_in_title(table.title, unit):
        warnings.append(
            f"{quote(words)} above the header is ignored; put a unit in the heading of the stakes"
        )
    return unit


def _decimal_mark(separator: str, stakes: list[str]) -> str:
    """A mark that any stake has twice is for thousands, so the other is the decimal mark."""
    marked = [stake for stake in stakes if not stake.isdigit()]
    grouping = {mark for stake in marked for mark in ",." if stake.count(mark) > 1}
    if len(grouping) == 1:
        return "," if "." in grouping else "."
    decimal = {match[1] or match[2] for match in map(_DECIMAL_MARK.search, marked) if match}
    if len(decimal) == 1:
        return decimal.pop()
    return "." if separator == "," else ""


def _target_cells(row: Row, columns: Columns) -> list[str]:
    if len(row.cells) > columns.width:
        if columns.width - 1 not in columns.targets:
            raise InputError(f"{row.place}: has {len(row.cells)} cells, but the header has {columns.width}")
        if re.fullmatch(r"[0-9]{1,3},[0-9]{3}", ",".join(row.cells[columns.stake : columns.stake + 2])):
            raise InputError(
                f"{row.place}: the stake seems to be split at a thousands comma; write digits only"
            )
    return columns.target_cells(row)
