"""What a submission would cost. No pallet publishes its deposit in full, so several sources are tried."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import structlog

from worker.chain.pallets import Adapter
from worker.chain.rounds import Payload
from worker.chain.substrate import calls, costs, dry_run
from worker.chain.substrate.client import Block
from worker.chain.substrate.rpc import RefusalError, RequestTooLargeError
from worker.chain.substrate.runtime import Runtime
from worker.chain.substrate.scale import CodecError
from worker.daemon.policy.money import USUAL_GROWTH, is_lack_of_funds
from worker.daemon.policy.preferences import Preferences
from worker.daemon.policy.view import Delivery, Quote, View

log = structlog.get_logger()


@dataclass(frozen=True)
class Pricer:
    """Prices the calls of one account at one block."""

    block: Block
    adapter: Adapter
    account: bytes
    view: View
    wanted: Preferences

    async def quote(self, payload: Payload, *, in_one: bool) -> Quote:
        """The cost of one transaction if that is asked for and fits, and else of a claim and its pages."""
        runtime = self.block.runtime
        opening, *pages = submission_calls(self.adapter, runtime, self.view.stage.round, payload)
        try:
            quote = await self._in_one([opening, *pages], payload) if in_one else None
        except RequestTooLargeError as error:
            if not pages:
                return Quote(None, 0, str(error))
            log.warning("the node takes no request of the size of one transaction", cause=str(error))
            quote = None
        return quote or await self._page_by_page(opening, pages, payload)

    async def shortfall(self, delivery: Delivery) -> int:
        """About what the balance lacks for the missing pages, now that rivals have raised the deposit.

        Without figures from the chain or the settings it is a generous guess: that every rival came after us.
        """
        own, account, payload = self.view.own, self.view.account, delivery.payload
        assert own and account
        pages = [self.adapter.page_call(self.block.runtime, n, payload.pages[n]) for n in delivery.missing]
        effects = await self._dry_run(pages)
        growth = self.wanted.deposit_growth or USUAL_GROWTH
        deposit = await self._estimate(payload, growth)
        if not (deposit is not None if effects is None else is_lack_of_funds(effects.error or "")):
            return 0
        if deposit is None:
            deposit = ceil(own.deposit * growth ** (len(self.view.rivals) + 1))
        needed = deposit - own.deposit + await costs.mean_fees(self.block, pages)
        return max(needed - account.spendable, int(effects is not None))

    async def _in_one(self, parts: list[bytes], payload: Payload) -> Quote | None:
        runtime, is_batch = self.block.runtime, len(parts) > 1
        if is_batch and self.wanted.max_deposit is not None:
            parts += filter(None, [calls.require_balance(runtime, self.account, 1)])
        if is_batch and not calls.can_batch(runtime, len(parts)):
            return None
        call = calls.as_one(runtime, parts)
        info = await costs.call_info(self.block, call)
        if is_batch and not costs.fits_a_block(runtime, call, info):
            return None
        deposit, error = await self._measure(parts)
        if is_estimate := deposit is None:
            deposit = await self._estimate(payload, self.wanted.deposit_growth or USUAL_GROWTH)
        return Quote(deposit, info.fee, error, is_estimate=is_estimate)

    async def _page_by_page(self, opening: bytes, pages: list[bytes], payload: Payload) -> Quote:
        """Three small dry runs give the deposit, whatever size of request the node takes.

        Erasing a page computes the deposit again with ourselves in the queue, which shows its growth.
        """
        erasure = self.adapter.page_call(self.block.runtime, min(payload.pages), None)
        alone, _ = await self._measure([opening])
        queued, _ = await self._measure([opening, erasure])
        with_page, error = await self._measure([opening, min(pages, key=len)])
        growth = Fraction(queued, alone) if alone and queued else self.wanted.deposit_growth
        if queued is not None and with_page is not None:
            deposit: int | None = queued + len(pages) * (with_page - queued)
        else:
            deposit = await self._estimate(payload, growth or USUAL_GROWTH)
        fees = (await costs.call_info(self.block, opening)).fee + await costs.mean_fees(self.block, pages)
        return Quote(deposit, fees, error, in_one=False, growth=growth)

    async def _measure(self, parts: Sequence[bytes]) -> tuple[int | None, str | None]:
        """The deposit that calls hold in a dry run, and the error with which they fail."""
        if (effects := await self._dry_run(parts)) is None:
            return None, None
        try:
            return await dry_run.deposit_held(self.block, self.account, parts, effects), effects.error
        except (RefusalError, CodecError):
            return None, effects.error

    async def _dry_run(self, parts: Sequence[bytes]) -> dry_run.Effects | None:
        try:
            return await dry_run.dry_run(self.block, self.account, parts)
        except (RefusalError, CodecError) as error:
            log.warning("the node gives no dry run", cause=str(error))
            return None

    async def _estimate(self, payload: Payload, growth: Fraction) -> int | None:
        """The deposit without a dry run: from the pallet's own function, or else from the settings."""
        pages = len(payload.pages) if self.adapter.paged else 0
        try:
            base, whole = [await self.adapter.deposit_for(self.block, self.account, n) for n in (0, pages)]
        except (RefusalError, CodecError):
            base = whole = None
        if base is not None and whole is not None:
            # The function counts the queue as it is, and the chain will count it with ourselves in it.
            return whole if self.view.own else whole + ceil(base * (growth - 1))
        base, by_size = self.adapter.published_deposit(self.block.runtime, payload)
        base = base if self.wanted.deposit_base is None else self.wanted.deposit_base
        if base is None:
            return None
        queue = len(self.view.rivals) + bool(pages)
        return ceil(base * growth**queue) + by_size + pages * self.wanted.deposit_per_page


def submission_calls(adapter: Adapter, runtime: Runtime, round: int, payload: Payload) -> list[bytes]:
    """The call that enters the queue, and then those of the pages if they go apart from it."""
    pages = sorted(payload.pages.items()) if adapter.paged else []
    return [adapter.opening_call(runtime, round, payload), *(adapter.page_call(runtime, *p) for p in pages)]
