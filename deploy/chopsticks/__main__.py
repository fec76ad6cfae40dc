"""Boots a runtime with an election loaded, and holds that election round after round."""

import signal
import sys
import time
from collections.abc import Iterable
from contextlib import closing
from itertools import count, islice
from pathlib import Path
from typing import Annotated

import typer

from deploy.chopsticks.chain import Chain, Event
from deploy.chopsticks.pallets import Pallet, election_pallet
from deploy.chopsticks.process import serving
from worker.cli.inputs import TokenOption, load_snapshot
from worker.cli.terminal import complain, say, step
from worker.errors import InputError, WorkerError
from worker.formats import Token

SUBMISSION_EVENTS = {"Registered", "Stored", "SolutionStored"}
QUIET_BLOCKS = 8
"""After a submission, this many blocks without another end the signed phase: the rest would take minutes."""
BLOCKS_TO_LINGER = 3
"""Blocks between the verdicts and the next round, for a worker to notice them."""


def launch(
    runtime: Annotated[Path, typer.Argument(help="A wasm runtime or a raw chain spec.")],
    election: Annotated[Path, typer.Option(help="The election file to store as the snapshot.")],
    seats: Annotated[int | None, typer.Option(min=1, help="Winners to elect. Default: the file's.")] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="On 127.0.0.1; 0 takes a free one.")] = 9944,
    block_time: Annotated[float, typer.Option(min=0, max=3600, help="Least seconds per block.")] = 2,
    rounds: Annotated[int | None, typer.Option(min=1, help="Stop after this many rounds.")] = None,
    token: TokenOption = None,
) -> None:
    """Run a real runtime in Chopsticks with the signed phase open, for a worker to submit to."""
    snapshot = load_snapshot(election.expanduser(), token)
    seats = seats or snapshot.seats
    if seats is None:
        raise InputError(f"{election} does not say how many seats there are: give --seats")
    if seats > len(snapshot.election.candidates):
        raise InputError(f"{election} has {len(snapshot.election.candidates)} candidates for {seats} seats")
    say(f"Starting {runtime.name}. The first start installs Chopsticks and takes a minute or two.")
    with serving(runtime.expanduser(), port, snapshot.token) as address, closing(Chain(address)) as chain:
        pallet = election_pallet(chain)
        chain.prepare()
        for _ in islice(count(), rounds):
            with step("Storing the election"):
                pallet.open(snapshot.election, seats)
            say(f"Round {pallet.round} is open. Submit to it with:")
            say(f"  phragmms-worker run --uri {chain.url} --seed-or-path //Alice --once")
            _hold_round(pallet, block_time, snapshot.token)


def _hold_round(pallet: Pallet, block_time: float, token: Token) -> None:
    last_submission = None
    while pallet.phase == "Signed":
        if any(event.name in SUBMISSION_EVENTS for event in _next_block(pallet.chain, block_time)):
            last_submission = pallet.chain.height
        if last_submission is not None and pallet.chain.height >= last_submission + QUIET_BLOCKS:
            break
    say("The signed phase is over. The runtime judges the submissions.")
    _show(pallet.close())
    for _ in range(BLOCKS_TO_LINGER):
        _next_block(pallet.chain, block_time)
    score = pallet.queued_score
    say(f"Queued: least support {token.show(score.minimal_stake)}." if score else "No solution was accepted.")
    pallet.advance_round()


def _next_block(chain: Chain, block_time: float) -> list[Event]:
    due = time.monotonic() + block_time
    events = chain.build()
    _show(events)
    time.sleep(max(0, due - time.monotonic()))
    return events


def _show(events: Iterable[Event]) -> None:
    for event in events:
        if event.is_of_election:
            say(f"#{event.block} {event.name} {event.fields}")


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # Unwind, which removes the temporary files.
    application = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    application.command()(launch)
    try:
        application(prog_name="python -m deploy.chopsticks")
    except WorkerError as error:
        complain(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)


if __name__ == "__main__":
    main()
