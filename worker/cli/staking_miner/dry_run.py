"""`dry-run`: mine the snapshot that one block holds, as the daemon would, and send nothing."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from worker.cli.node import DEFAULT_URI, BlockOption, UriOption, at_block
from worker.cli.staking_miner.arguments import no_effect
from worker.cli.terminal import show_table, step, warn
from worker.errors import WorkerError
from worker.model import Rule

if TYPE_CHECKING:
    from worker.chain.rounds import StoredSnapshot, Terms
    from worker.chain.substrate.client import Block


def dry_run(
    uri: UriOption = DEFAULT_URI,
    block: BlockOption = None,
    algorithm: Annotated[Rule, typer.Option(help="Where the local search starts.")] = Rule.PHRAGMMS,
    force_winner_count: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Winners, if not the snapshot's number.")
    ] = None,
    force_snapshot: Annotated[bool, typer.Option("--force-snapshot", help="No effect.")] = False,
    seed_or_path: Annotated[
        str | None, typer.Option("--seed-or-path", "-s", metavar="KEY", help="No effect.")
    ] = None,
) -> None:
    """Show the score and the length of a solution that passes the chain's rule. Nothing is sent."""
    from worker.daemon.policy.solution import CheckedSolution, NoSolution
    from worker.daemon.solver.jobs import DraftJob, SolveJob
    from worker.daemon.solver.solving import answer

    if force_snapshot:
        warn(no_effect("--force-snapshot") + "; predict builds a snapshot")
    if seed_or_path:
        warn(no_effect("--seed-or-path") + "; run --dry-run --once also tries the transaction")
    with step("Reading the election"):
        snapshot, terms = at_block(uri, block, lambda at: _read(at, force_winner_count))
    with step("Solving and checking"):
        solution = answer(SolveJob(DraftJob(snapshot, terms, algorithm, seconds=0, seed=0)))
    if isinstance(solution, NoSolution):
        raise WorkerError(f"{solution.reason}: {solution.detail}")
    assert isinstance(solution, CheckedSolution)
    score, pages = solution.payload.score, solution.payload.pages
    sizes = {
        "Winners": snapshot.seats,
        "Pages": len(pages),
        "Length": f"{sum(map(len, pages.values()))} bytes",
    }
    show_table([*sizes.items(), *score._asdict().items()])


async def _read(block: "Block", seats: int | None) -> "tuple[StoredSnapshot, Terms]":
    from worker.chain.pallets import adapter_for

    adapter = adapter_for(block.runtime)
    snapshot = await adapter.snapshot(block, (await adapter.stage(block)).round)
    if snapshot is None:
        raise WorkerError(
            f"block {block.number} holds no snapshot: name one that does with --at, or try predict"
        )
    snapshot = replace(snapshot, seats=seats or snapshot.seats)
    return snapshot, await adapter.terms(block, snapshot.seats)
