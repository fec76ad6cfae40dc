"""`demo`: one round of the real daemon against the embedded devnet."""

import asyncio
import signal
from collections import defaultdict
from contextlib import ExitStack, closing
from math import isnan
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

from worker.chain.substrate.rpc import Link
from worker.cli.devnet import (
    CandidatesOption,
    ElectionOption,
    PalletOption,
    SeatsOption,
    SeedOption,
    VotersOption,
    chosen_election,
)
from worker.cli.reporting import present
from worker.cli.terminal import JsonOption, step
from worker.daemon.settings import Settings
from worker.devnet.process import running_apart
from worker.devnet.spec import DECIMALS, SYMBOL, PalletKind, Spec
from worker.errors import InputError, WorkerError
from worker.formats import Token
from worker.outcomes import Outcome
from worker.report.rounds import encoded_score_section, timing_section, verdict_section
from worker.report.sections import election_section, guarantee_section
from worker.telemetry.events import Event, Settled, Skipped, SnapshotRead, SolutionFound, Step, Submitted
from worker.telemetry.hub import Telemetry
from worker.telemetry.logs import configure_logging
from worker.verifier import Verdict

BLOCK_TIME = 0.1
SIGNED_BLOCKS = 10**6
"""However slow the machine, the phase stays open. The demo ends it once the solution is in."""
SOLVER_SECONDS = 3600


def demo(
    election: ElectionOption = None,
    seats: SeatsOption = None,
    pallet: PalletOption = PalletKind.VERIFIED,
    voters: VotersOption = None,
    candidates: CandidatesOption = None,
    seed: SeedOption = None,
    improve: Annotated[
        float, typer.Option(min=0, max=3600, metavar="SECONDS", help="Search this long for a better score.")
    ] = 3,
    as_json: JsonOption = False,
) -> None:
    """Start a devnet and a worker, and follow one election to the chain's verdict.

    Exit status 0 means that the chain accepted the solution.
    """
    if isnan(improve):
        raise InputError("--improve must be a number of seconds")
    snapshot, seats = chosen_election(election, seats, voters, candidates, seed)
    spec = Spec(snapshot.election, seats, pallet, BLOCK_TIME, finality_lag=1, signed_blocks=SIGNED_BLOCKS)
    round = _play(spec, improve)
    if Settled not in round.seen:
        skip = round.seen[Skipped]
        raise WorkerError(f"nothing was submitted: {skip.reason}: {skip.detail}")
    # The daemon announces no solution but one that has passed every condition.
    guarantees = guarantee_section(Verdict(()), snapshot.token)
    checker = "on chain" if pallet is PalletKind.VERIFIED else "by the worker, before rounding"
    sections = [
        election_section(snapshot, seats),
        encoded_score_section(round.seen[SolutionFound], snapshot.token, searched=improve),
        guarantees._replace(title=f"Guarantees, checked {checker}"),
        timing_section(round.seconds),
        verdict_section(round.seen[Settled], round.seen.get(Submitted), pallet, Token(SYMBOL, DECIMALS)),
    ]
    present(sections, as_json)
    if round.seen[Settled].outcome is not Outcome.REWARDED:
        raise WorkerError("the chain did not accept the solution")


class _Round(Telemetry):
    """What the daemon has reported: each kind of event, and the time of each step."""

    def __init__(self) -> None:
        super().__init__()
        self.seen: dict[type[Event], Any] = {}
        self.seconds: dict[str, float] = {}
        self.reached: defaultdict[object, asyncio.Event] = defaultdict(asyncio.Event)

    def emit(self, event: Event) -> None:
        super().emit(event)
        self.seen[type(event)] = event
        self.reached[type(event)].set()

    def duration(self, step: Step, seconds: float) -> None:
        self.seconds[step] = seconds
        self.reached[step].set()


def _play(spec: Spec, improve: float) -> _Round:
    configure_logging("error")
    round = _Round()
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory(prefix="phragmms-demo-"))
        with step("Starting the devnet"):
            uri = stack.enter_context(running_apart(spec))
        options = {
            "uri": uri,
            "seed_or_path": "//Alice",
            "state_dir": folder,
            "improve": improve,
            "once": True,
        }
        limits = {"stagger_blocks": 0, "solver_seconds": SOLVER_SECONDS, "max_reply_megabytes": 4096}
        asyncio.run(_follow(Settings.model_validate({"http": "off", **options, **limits}), round))
    return round


async def _follow(settings: Settings, round: _Round) -> None:
    from worker.daemon.service import serve

    is_over = asyncio.Event()
    with closing(
        await Link.open(settings.uri, settings.request_seconds, 2**16, lambda _: is_over.set())
    ) as devnet:
        daemon = asyncio.create_task(serve(settings, round))
        daemon.add_done_callback(lambda _: is_over.set())
        narration = asyncio.create_task(_narrate(round, devnet))
        for stop in signal.SIGINT, signal.SIGTERM:
            asyncio.get_running_loop().add_signal_handler(stop, daemon.cancel)
        await is_over.wait()
        narration.cancel()
        if daemon.cancelled():
            raise typer.Abort
        if daemon.cancel():
            await asyncio.wait([daemon])
            raise WorkerError("the devnet has stopped")
        daemon.result()


async def _narrate(round: _Round, devnet: Link) -> None:
    for title, milestone in (
        ("Preparing the solver (the first run compiles it)", Step.COMPILE),
        ("Reading the snapshot", SnapshotRead),
        ("Solving and verifying", SolutionFound),
        ("Submitting", Submitted),
    ):
        with step(title):
            await round.reached[milestone].wait()
    with step("Waiting for the chain's verdict") as waiting:
        await devnet.request("dev_endSignedPhase", [], str)
        await round.reached[Settled].wait()
    round.seconds["verdict"] = waiting.seconds
