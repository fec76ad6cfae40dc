"""`history`: past rounds, from the journal."""

import os
from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated

import typer

from worker.cli.run import ConfigOption, StateDirOption
from worker.cli.terminal import JsonOption, say, show_json, show_table
from worker.daemon.settings_sources import load_settings
from worker.daemon.submission.history import Record, read_history

FORMAT = 1
AMOUNTS = ("deposit", "fees", "reward", "lost")


def history(
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
    last: Annotated[int | None, typer.Option(min=1, metavar="N", help="Only the latest N lines.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Print past rounds with their fees, deposits and rewards. It works beside a running worker."""
    records = read_history(load_settings({"state_dir": state_dir}, config, os.environ).state_dir)
    records = records[-last:] if last else records
    if as_json:
        show_json({"format": FORMAT, "rounds": [_document(record) for record in records]})
    elif not records:
        say("No rounds yet.")
    else:
        for number, ((genesis, account), group) in enumerate(_by_owner(records).items()):
            if number:
                say()
            say(f"Chain: {group[0].chain}, genesis {genesis}")
            if account:
                say(f"Account: 0x{account.hex()}")
            _show(group)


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


def _document(record: Record) -> dict[str, object]:
    score = record.score and {name: str(part) for name, part in record.score._asdict().items()}
    return {
        **{name: getattr(record, name) for name in ("time", "chain", "round", "outcome", "detail")},
        "genesis_hash": record.genesis,
        "account": f"0x{record.account.hex()}" if record.account else None,
        "score": score,
        **{name: str(getattr(record, name)) for name in AMOUNTS},
    }


def _show(records: Sequence[Record]) -> None:
    show = records[0].token.show
    rows: list[list[object]] = [
        ["Time", "Round", "Outcome", "Least support", *map(str.title, AMOUNTS), "Note"]
    ]
    for record in records:
        amounts = (
            [record.score.minimal_stake, *(getattr(record, name) for name in AMOUNTS)] if record.score else []
        )
        cells = [*map(show, amounts)] or [""] * (1 + len(AMOUNTS))
        rows.append([record.time, record.round, record.outcome, *cells, record.detail])
    totals = (show(sum(getattr(record, name) for record in records)) for name in AMOUNTS[1:])
    show_table([*rows, ["Total", "", "", "", "", *totals, ""]])
