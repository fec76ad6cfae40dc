"""The options and the messages of a launcher's command line."""

import signal
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from deploy.launcher.chain import Event, endowment
from worker.chain.substrate.key_types import KeyType
from worker.chain.substrate.runtime import Runtime
from worker.cli.inputs import load_snapshot
from worker.cli.terminal import complain, say
from worker.devnet import funding
from worker.errors import InputError, WorkerError
from worker.formats import Snapshot
from worker.tokens import Token

SUBMISSION_EVENTS = {"Registered", "Stored", "SolutionStored"}
QUIET_BLOCKS = 8
"""After a submission, this many blocks without another end the signed phase: the rest would take minutes."""

RuntimeArgument = Annotated[Path, typer.Argument(help="A wasm runtime or a raw chain spec.")]
ElectionOption = Annotated[Path, typer.Option(help="The election file to store as the snapshot.")]
SeatsOption = Annotated[int | None, typer.Option(min=1, help="Winners to elect. Default: the file's.")]
PortOption = Annotated[int, typer.Option(min=0, max=65535, help="On 127.0.0.1; 0 takes a free one.")]
FundOption = Annotated[
    list[str] | None, typer.Option(metavar="ACCOUNT[=AMOUNT]", help=funding.HELP.format("DOT"))
]


def load_election(path: Path, seats: int | None, token: str | None) -> tuple[Snapshot, int]:
    snapshot = load_snapshot(path.expanduser(), token)
    seats = seats or snapshot.seats
    if seats is None:
        raise InputError(f"{path} does not say how many seats there are: give --seats")
    if seats > len(snapshot.election.candidates):
        raise InputError(f"{path} has {len(snapshot.election.candidates)} candidates for {seats} seats")
    return snapshot, seats


def read_funds(
    options: list[str] | None, runtime: Runtime, properties: Mapping[str, Any]
) -> dict[bytes, int]:
    """The balances that `--fund` asks for. `properties` are those of the chain spec."""
    symbol, decimals = properties.get("tokenSymbol"), properties.get("tokenDecimals")
    token = Token(symbol, decimals) if isinstance(symbol, str) and isinstance(decimals, int) else Token()
    least = runtime.constant("Balances", "ExistentialDeposit") or 0
    return funding.read_funding(options or (), token, least, endowment(properties))


def invite(round: int, url: str, secret: str = "//Alice", key_type: KeyType = KeyType.SR25519) -> None:
    key = secret if key_type is KeyType.SR25519 else f"{secret} --key-type {key_type}"
    say(f"Round {round} is open. Submit to it with:")
    say(f"  phragmms-worker run --uri {url} --seed-or-path {key} --once")


def show(events: Iterable[Event]) -> bool:
    """Print the election's events, and tell whether any of them is part of a submission."""
    shown = [event for event in events if event.is_of_election]
    for event in shown:
        say(f"#{event.block} {event.name} {event.fields}")
    return any(event.name in SUBMISSION_EVENTS for event in shown)


def main(launch: Callable[..., None], name: str) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # Unwind, which removes the temporary files.
    application = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    application.command()(launch)
    try:
        application(prog_name=name)
    except WorkerError as error:
        complain(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
