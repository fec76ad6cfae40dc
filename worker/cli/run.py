"""`run`: the daemon."""

import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from worker.errors import WorkerError
from worker.model import Rule

if TYPE_CHECKING:
    from worker.daemon.settings import Settings

ConfigOption = Annotated[Path | None, typer.Option(metavar="FILE", help="A TOML file of settings.")]
StateDirOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Holds the journal. [default: ~/.local/state/phragmms-worker]"),
]


def run(
    uri: Annotated[
        list[str] | None,
        typer.Option(
            "--uri",
            "-u",
            metavar="URL[,URL...]",
            help="Nodes, in order of preference. [default: ws://127.0.0.1:9944]",
        ),
    ] = None,
    seed_or_path: Annotated[
        str | None,
        typer.Option(
            "--seed-or-path",
            "-s",
            metavar="KEY",
            help="A secret URI, mnemonic or hex seed, or a file with one.",
        ),
    ] = None,
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
    improve: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Search for a better score, as time allows. [default: 20]"),
    ] = None,
    rule: Annotated[Rule | None, typer.Option(help="The rule to start from. [default: phragmms]")] = None,
    submission_strategy: Annotated[
        str | None,
        typer.Option(
            metavar="STRATEGY",
            help='if-leading (the default), always, "percent-better N" or "no-worse-than N".',
        ),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Do everything but send.")] = False,
    once: Annotated[bool, typer.Option("--once", help="Exit after one round.")] = False,
    http: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Metrics and health, or off. [default: 127.0.0.1:9999]"),
    ] = None,
    mqtt: Annotated[str | None, typer.Option(metavar="URL", help="Publish events to this broker.")] = None,
    log_level: Annotated[
        str | None, typer.Option(metavar="LEVEL", help="debug, info, warning or error.")
    ] = None,
) -> None:
    """Follow a chain, and submit a verified solution in each election.

    Flags win over the environment (URI, SEED and PHRAGMMS_<SETTING>), which wins over --config.
    """
    flags: dict[str, object] = {
        "uri": uri or None,
        "seed_or_path": seed_or_path,
        "state_dir": state_dir,
        "improve": improve,
        "rule": rule,
        "submission_strategy": submission_strategy,
        "dry_run": dry_run or None,
        "once": once or None,
        "http": http,
        "mqtt": mqtt,
        "log_level": log_level,
    }
    previous = signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # Until the loop takes it over.
    try:
        _run(flags, config)
    finally:
        signal.signal(signal.SIGTERM, previous)


def _run(flags: dict[str, object], config: Path | None) -> None:
    import asyncio

    from worker.daemon.settings import load_settings
    from worker.telemetry.logs import configure_logging

    settings = load_settings(flags, config, os.environ)
    configure_logging(settings.log_level)
    asyncio.run(_serve(settings))


async def _serve(settings: "Settings") -> None:
    import asyncio

    from worker.daemon.service import serve
    from worker.telemetry.events import Outcome, SkipReason
    from worker.telemetry.hub import Telemetry

    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    ending = await serve(settings, Telemetry(), stop)
    if ending not in (None, Outcome.REWARDED, SkipReason.DRY_RUN):
        what = (
            "nothing was submitted" if isinstance(ending, SkipReason) else "the submission was not rewarded"
        )
        raise WorkerError(f"{what}: {ending}")
