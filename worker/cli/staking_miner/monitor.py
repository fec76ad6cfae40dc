"""`monitor`: `run`, with the staking miner's flags, variables and defaults."""

import os
from typing import TYPE_CHECKING, Annotated

import typer

from worker.cli.run import SeedOption, StrategyOption, UrisOption, early_signals, run_daemon
from worker.cli.staking_miner.arguments import no_effect
from worker.errors import InputError
from worker.model import Rule

if TYPE_CHECKING:
    from worker.daemon.settings import Settings

EVERY_INTERFACE = "0.0.0.0"
DRY_RUN_SENDS = "monitor --dry-run tries a submission and then SENDS it; run --dry-run sends nothing"

_LEVELS = {
    "trace": "debug",
    "debug": "debug",
    "info": "info",
    "warn": "warning",
    "error": "error",
    "off": "error",
}
_OUR_TARGETS = "polkadot-staking-miner", "staking-miner", "phragmms-worker"

IdleNumber = Annotated[int | None, typer.Option(min=0, metavar="N", help="No effect.")]


def monitor(
    uri: UrisOption = None,
    seed_or_path: SeedOption = None,
    prometheus_port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, envvar="PROMETHEUS_PORT", metavar="PORT", help="[default: 9999]"),
    ] = None,
    log: Annotated[str, typer.Option(metavar="FILTER", help="As RUST_LOG, over which it wins.")] = "",
    submission_strategy: StrategyOption = None,
    algorithm: Annotated[
        Rule | None, typer.Option(help="Where the search starts. [default: phragmms]")
    ] = None,
    min_signed_phase_blocks: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The setting margin_blocks.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="No effect: it still sends.")] = False,
    do_reduce: Annotated[bool, typer.Option("--do-reduce", help="No effect.")] = False,
    shady: Annotated[bool, typer.Option("--shady", hidden=True)] = False,
    listen: Annotated[str | None, typer.Option(metavar="finalized|head", help="No effect.")] = None,
    balancing_iterations: IdleNumber = None,
    iterations: IdleNumber = None,
    chunk_size: IdleNumber = None,
    delay: IdleNumber = None,
) -> None:
    """Do what `run` does, prune old eras, and serve the staking miner's metrics beside ours.

    Other settings come from PHRAGMMS_<SETTING>, or from the file that PHRAGMMS_CONFIG names.
    """
    idle = {
        "--do-reduce": do_reduce or None,
        "--shady": shady or None,
        "--listen": listen,
        "--balancing-iterations": balancing_iterations,
        "--iterations": iterations,
        "--chunk-size": chunk_size,
        "--delay": delay,
    }
    remarks = [no_effect(flag) for flag, value in idle.items() if value is not None]
    remarks += [DRY_RUN_SENDS] if dry_run else []
    flags = {
        "uri": uri or None,
        "seed_or_path": seed_or_path,
        "submission_strategy": submission_strategy,
        "rule": algorithm,
        "margin_blocks": min_signed_phase_blocks,
        "log_level": _level_in(log, "--log", remarks),
    }
    variables = {"PHRAGMMS_LOG_LEVEL": _level_in(os.environ.get("RUST_LOG", ""), "RUST_LOG", remarks) or ""}
    with early_signals():
        from worker.cli.staking_miner.metrics import MinerMetrics
        from worker.daemon.settings_sources import load_settings
        from worker.telemetry.hub import Telemetry

        settings = load_settings(flags, None, variables | dict(os.environ))
        if settings.seed_or_path is None:
            raise InputError("monitor needs a key: give --seed-or-path, or set SEED")
        telemetry = Telemetry()
        telemetry.metrics.registry.register(MinerMetrics(telemetry))
        run_daemon(_with_miner_defaults(settings, prometheus_port), telemetry, remarks)


def _level_in(log_filter: str, source: str, remarks: list[str]) -> str | None:
    """Our level by a filter of Rust's `tracing`. What it says of the miner wins over what it says of all."""
    levels = {}
    for directive in filter(None, map(str.strip, log_filter.lower().replace("_", "-").split(","))):
        target, _, level = directive.rpartition("=")
        if not target and level.startswith(_OUR_TARGETS):
            target, level = level, "trace"
        if level in _LEVELS and (not target or target in _OUR_TARGETS):
            levels[bool(target)] = _LEVELS[level]
        else:
            remarks.append(no_effect(f"{directive} in {source}"))
    return levels[max(levels)] if levels else None


def _with_miner_defaults(settings: "Settings", port: int | None) -> "Settings":
    """The miner prunes eras, listens on every interface, and runs on without HTTP if its port is taken.

    For that last, an address that is made here must not count among the settings that were chosen.
    """
    from worker.telemetry.settings import HTTP_OFF, Address

    chosen, values = settings.model_fields_set, dict(settings)
    if "prune_eras" not in chosen:
        values["prune_eras"] = True
    if settings.http != HTTP_OFF:
        host, usual_port = Address.parse(settings.http)
        host = host if "http" in chosen else EVERY_INTERFACE
        values["http"] = str(Address(host, usual_port if port is None else port))
    return type(settings).model_construct(chosen, **values)
