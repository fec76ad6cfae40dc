"""`run`: the daemon."""

import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from worker.cli.key import KEY_HELP, KeyTypeOption, PasswordFileOption
from worker.errors import WorkerError
from worker.model import Rule

if TYPE_CHECKING:
    from worker.daemon.settings import Settings
    from worker.telemetry.hub import Telemetry

ConfigOption = Annotated[Path | None, typer.Option(metavar="FILE", help="A TOML file of settings.")]
StateDirOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Holds the journal. [default: ~/.local/state/phragmms-worker]"),
]
UrisOption = Annotated[
    list[str] | None,
    typer.Option(
        "--uri",
        "-u",
        metavar="URL[,URL...]",
        help="Nodes, in order of preference. [default: ws://127.0.0.1:9944]",
    ),
]
SeedOption = Annotated[str | None, typer.Option("--seed-or-path", "-s", metavar="KEY", help=KEY_HELP)]
StrategyOption = Annotated[
    str | None,
    typer.Option(
        metavar="STRATEGY", help='if-leading (the default), always, "percent-better N" or "no-worse-than N".'
    ),
]


def run(
    uri: UrisOption = None,
    seed_or_path: SeedOption = None,
    key_type: KeyTypeOption = None,
    password_file: PasswordFileOption = None,
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
    improve: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Search for a better score, as time allows. [default: 20]"),
    ] = None,
    rule: Annotated[Rule | None, typer.Option(help="The rule to start from. [default: phragmms]")] = None,
    submission_strategy: StrategyOption = None,
    entry: Annotated[
        str | None,
        typer.Option(metavar="auto|early|late", help="When in the signed phase to enter. [default: auto]"),
    ] = None,
    max_deposit: Annotated[
        str | None, typer.Option(metavar="AMOUNT", help='Stay out if the deposit is higher, as in "450 DOT".')
    ] = None,
    page_by_page: Annotated[
        bool, typer.Option("--page-by-page", help="Send the claim and the pages apart.")
    ] = False,
    prune_eras: Annotated[
        bool, typer.Option("--prune-eras", help="Prune old eras, where that is free.")
    ] = False,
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
        "key_type": key_type,
        "password_file": password_file,
        "state_dir": state_dir,
        "improve": improve,
        "rule": rule,
        "submission_strategy": submission_strategy,
        "entry": entry,
        "max_deposit": max_deposit,
        "page_by_page": page_by_page or None,
        "prune_eras": prune_eras or None,
        "dry_run": dry_run or None,
        "once": once or None,
        "http": http,
        "mqtt": mqtt,
        "log_level": log_level,
    }
    with early_signals():
        from worker.daemon.settings_sources import load_settings
        from worker.telemetry.hub import Telemetry

        run_daemon(load_settings(flags, config, os.environ), Telemetry())


@contextmanager
def early_signals() -> Iterator[None]:
    """What the signals do until the event loop takes them over."""
    early = {signal.SIGTERM: lambda *_: sys.exit(0), signal.SIGHUP: lambda *_: None}
    previous = {number: signal.signal(number, handler) for number, handler in early.items()}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def run_daemon(settings: "Settings", telemetry: "Telemetry", remarks: Sequence[str] = ()) -> None:
    """Run until a signal or the setting `once` ends it. `remarks` on the command line are logged first."""
    import asyncio

    import structlog

    from worker.telemetry.log_queue import queued_logs
    from worker.telemetry.logs import configure_logging

    configure_logging(settings.log_level)
    with queued_logs(telemetry.metrics.log_dropped.inc):
        for remark in remarks:
            structlog.get_logger().warning(remark)
        asyncio.run(_serve(settings, telemetry))


async def _serve(settings: "Settings", telemetry: "Telemetry") -> None:
    import asyncio

    import structlog

    from worker.daemon.service import serve
    from worker.outcomes import Outcome, SkipReason

    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stop.set)
    loop.add_signal_handler(
        signal.SIGHUP, structlog.get_logger().warning, "ignoring SIGHUP: restart to read the settings again"
    )
    ending = await serve(settings, telemetry, stop)
    if ending not in (None, Outcome.REWARDED, SkipReason.DRY_RUN, SkipReason.NO_KEY):
        what = (
            "nothing was submitted" if isinstance(ending, SkipReason) else "the submission was not rewarded"
        )
        raise WorkerError(f"{what}: {ending}")
