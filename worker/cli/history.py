"""`history`: past rounds, from the journal."""

import os
from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated

import typer

from worker.cli.run import ConfigOption, StateDirOption
from worker.cli.terminal import JsonOption, say, show_json, show_table
from worker.daemon.settings_sources import load_settings
from worker.daemon.submission.history import AMOUNTS, Record, read_history
from worker.formats import address_of
from worker.model import Score

FORMAT = 1
TOTALS = tuple(name for name in AMOUNTS if name != "deposit")
RARE_AMOUNTS = "refund", "owed"
"""These get a column only where a round has one."""


def history(
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
    last: Annotated[int | None, typer.Option(min=1, metavar="N", help="Only the latest N lines.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Print past rounds: what each cost and earned, and who won. It works beside a running worker."""
    records = read_history(load_settings({"state_dir": state_dir}, config, os.environ).state_dir)
    records = records[-last:] if last else records
    groups = _by_owner(records)
    if as_json:
        totals = [_totals_document(account, group) for (_, account), group in groups.items()]
        show_json({"format": FORMAT, "rounds": [_document(record) for record in records], "totals": totals})
    elif not records:
        say("No rounds yet.")
    else:
        for number, ((genesis, account), group) in enumerate(groups.items()):
            if number:
                say()
            say(f"Chain: {group[0].chain}, genesis {genesis}")
            if account:
                say(f"Account: {_address(account, group[0])}")
            _show(group, account)


def _by_owner(records: Sequence[Record]) -> dict[tuple[str, bytes | None], list[Record]]:
    """A skip names no account, so it goes with its chain's only one, and stands apart among several."""
    accounts = defaultdict(set)
    for record in records:
        if record.account:
            accounts[record.genesis].add(record.account)
    only = {genesis: found.pop() for genesis, found in accounts.items() if len(found) == 1}
    groups = defaultdict(list)
    for record in records:
        groups[record.genesis, record.account or only.get(record.genesis)].append(record)
    return groups


def _address(account: bytes | None, record: Record) -> str | None:
    """An account as the record's chain writes it. An old journal lacks the chain's prefix, and gives hex."""
    if account is None:
        return None
    return f"0x{account.hex()}" if record.ss58_format is None else address_of(account, record.ss58_format)


def _total(records: Sequence[Record], name: str) -> int:
    return sum(getattr(record, name) for record in records)


def _document(record: Record) -> dict[str, object]:
    def exact(score: Score | None) -> dict[str, str] | None:
        return {name: str(part) for name, part in score._asdict().items()} if score else None

    return {
        **{name: getattr(record, name) for name in ("time", "chain", "round", "outcome", "detail")},
        "genesis_hash": record.genesis,
        "account": f"0x{record.account.hex()}" if record.account else None,
        "address": _address(record.account, record),
        "score": exact(record.score),
        **{name: str(getattr(record, name)) for name in AMOUNTS},
        "winner": _address(record.winner, record),
        "winning_score": exact(record.winning_score),
    }


def _totals_document(account: bytes | None, records: Sequence[Record]) -> dict[str, object]:
    totals = {name: str(_total(records, name)) for name in TOTALS}
    return {"genesis_hash": records[0].genesis, "address": _address(account, records[0]), **totals}


def _show(records: Sequence[Record], account: bytes | None) -> None:
    money = records[0].token.scaled(1).show
    columns = [name for name in AMOUNTS if name not in RARE_AMOUNTS or _total(records, name)]
    rows: list[list[object]] = [
        ["Time", "Round", "Outcome", "Least support", *map(str.title, columns), "Winner", "Note"]
    ]
    for record in records:
        cells = [""] * (1 + len(columns))
        if record.score:
            cells = [
                record.token.show(record.score.minimal_stake),
                *(money(getattr(record, n)) for n in columns),
            ]
        rows.append(
            [record.time, record.round, record.outcome, *cells, _winner(record, account), record.detail]
        )
    totals = (money(_total(records, name)) if name in TOTALS else "" for name in columns)
    show_table([*rows, ["Total", "", "", "", *totals, "", ""]])


def _winner(record: Record, account: bytes | None) -> str:
    if record.winning_score is None:
        return ""
    if account and record.winner == account:
        return "this account"
    winner = _address(record.winner, record) or "the validators' miner"
    return f"{winner} with {record.token.show(record.winning_score.minimal_stake)}"
