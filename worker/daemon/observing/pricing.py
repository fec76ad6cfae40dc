"""What a submission would cost. No pallet publishes its deposit in full."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import structlog

from worker.chain.pallets import Adapter
from worker.chain.rounds import Entry, Payload
from worker.chain.substrate import costs, dry_run
from worker.chain.substrate.client import Block
from worker.chain.substrate.rpc import RefusalError
from worker.chain.substrate.scale import CodecError
from worker.daemon.settings import Settings

log = structlog.get_logger()


@dataclass(frozen=True)
class Quote:
    """`deposit` is None if nothing reveals it. `error` is how a dry run of the submission failed."""

    deposit: int | None
    fees: int
    error: str | None = None


async def quote(
    block: Block,
    adapter: Adapter,
    round: int,
    payload: Payload,
    rivals: int,
    account: bytes,
    settings: Settings,
) -> Quote:
    """Ask the runtime for the deposit where it offers a dry run, and else work it out from the settings."""
    runtime = block.runtime
    opening = adapter.opening_call(runtime, round, payload)
    pages = [adapter.page_call(runtime, *page) for page in payload.pages.items()] if adapter.paged else []
    rehearsal = await _rehearse(block, account, [opening, *pages]) or Quote(None, 0)
    deposit = rehearsal.deposit
    if deposit is None:
        base, by_size = adapter.published_deposit(runtime, payload)
        deposit = estimate_deposit(settings, base, by_size, rivals, len(pages))
    return Quote(deposit, await _fees(block, opening, pages), rehearsal.error)


async def shortfall(block: Block, own: Entry, calls: list[bytes], rivals: int, settings: Settings) -> int:
    """About what the balance lacks for the missing pages, now that rivals have raised the deposit.

    Without figures in the settings it is a generous guess: that every rival came after us.
    """
    rehearsal = await _rehearse(block, own.account, calls)
    deposit = estimate_deposit(settings, None, 0, rivals, len(own.stored) + len(calls))
    may_be_short = deposit is not None if rehearsal is None else is_poverty(rehearsal.error or "")
    if not may_be_short:
        return 0
    if deposit is None:
        deposit = ceil(own.deposit * Fraction(settings.deposit_growth) ** (rivals + 1))
    needed = deposit - own.deposit + await _fees(block, calls[0], calls[1:])
    return max(needed - (await block.account(own.account)).spendable, int(rehearsal is not None))


async def _rehearse(block: Block, account: bytes, calls: list[bytes]) -> Quote | None:
    try:
        effects = await dry_run.dry_run(block, account, calls)
        return effects and Quote(await dry_run.deposit_held(block, account, calls, effects), 0, effects.error)
    except (RefusalError, CodecError) as error:
        log.warning("no dry run, so the deposit comes from the settings", cause=str(error))
        return None


async def _fees(block: Block, opening: bytes, pages: list[bytes]) -> int:
    return (await costs.call_info(block, opening)).fee + await costs.mean_fees(block, pages)


def is_poverty(error: str) -> bool:
    return error.endswith(("FundsUnavailable", "InsufficientBalance", "CannotPayDeposit", "Frozen"))


def estimate_deposit(
    settings: Settings, base: int | None, by_size: int, rivals: int, pages: int
) -> int | None:
    """Each page makes the chain compute the deposit again, by then with ourselves in the queue."""
    base = base if settings.deposit_base is None else settings.deposit_base
    if base is None:
        return None
    queued = rivals + bool(pages)
    return (
        ceil(base * Fraction(settings.deposit_growth) ** queued) + by_size + pages * settings.deposit_per_page
    )
