"""Whether a submission is within the operator's limits and the account's means."""

from fractions import Fraction
from math import ceil

from worker.chain.substrate.records import Account
from worker.daemon.policy import timing
from worker.daemon.policy.actions import Price, Skip
from worker.daemon.policy.preferences import Preferences
from worker.daemon.policy.view import Quote, View
from worker.outcomes import Outcome, SkipReason

USUAL_GROWTH = Fraction(2)
"""What each entry in the queue multiplies a deposit by, for an estimate where the chain does not say."""

_LACK_OF_FUNDS = "FundsUnavailable", "InsufficientBalance", "CannotPayDeposit", "Frozen", "to pay some fees"


def unaffordable(view: View, wanted: Preferences) -> Skip | Price | None:
    """Why we cannot pay for our solution, or the request for its price. None if we can pay."""
    if view.account is None:
        return None
    in_one = timing.wants_one_transaction(view, wanted)
    if (quote := view.quote) is None or (quote.in_one and not in_one):
        return Price(in_one)
    deposit, needed = quote.deposit, funds_needed(quote, wanted)
    if wanted.max_deposit is not None and deposit is not None and deposit > wanted.max_deposit:
        detail = (
            f"the deposit of {view.money(deposit)} is above max_deposit, {view.money(wanted.max_deposit)}"
        )
        return Skip(SkipReason.DEPOSIT_OVER_LIMIT, detail)
    if wanted.max_fees is not None and quote.fees > wanted.max_fees:
        detail = f"the fees of {view.money(quote.fees)} are above max_fees, {view.money(wanted.max_fees)}"
        return Skip(SkipReason.FEE_OVER_LIMIT, detail)
    if quote.error is not None and not is_lack_of_funds(quote.error):
        reason = SkipReason.QUEUE_FULL if quote.error.endswith("QueueFull") else SkipReason.REFUSED
        return Skip(reason, f"a dry run failed: {quote.error}")
    if quote.error is not None or view.account.spendable < needed:
        return Skip(SkipReason.INSUFFICIENT_FUNDS, _what_to_send(view, view.account, quote, needed))
    if quote.is_estimate and _would_fail_again(view, view.account):
        detail = (
            f"{view.money(view.account.spendable)} did not cover the deposit: send more to {view.address}"
        )
        return Skip(SkipReason.INSUFFICIENT_FUNDS, detail)
    # One transaction that cannot pay its deposit fails whole, which costs only its fee.
    if deposit is None and (not quote.in_one or wanted.max_deposit is not None):
        return Skip(SkipReason.DEPOSIT_UNKNOWN, "the runtime does not reveal the deposit: set deposit_base")
    if quote.growth is None and not quote.in_one:
        detail = "the runtime does not reveal what a rival multiplies the deposit by: set deposit_growth"
        return Skip(SkipReason.DEPOSIT_UNKNOWN, detail)
    return None


def funds_needed(quote: Quote, wanted: Preferences) -> int:
    """The balance to have. Page by page, each rival that registers in the meantime raises the deposit."""
    rivals = 0 if quote.in_one else wanted.rivals_allowed_for
    return ceil((quote.deposit or 0) * (quote.growth or USUAL_GROWTH) ** rivals) + quote.fees


def must_remain(view: View, account: Account, wanted: Preferences) -> int:
    """The balance that must be left after the deposit, for `max_deposit` to hold if a rival lands first.

    The fee counts twice, so that a rise in it does not fail a deposit that is at the limit.
    """
    if wanted.max_deposit is None or view.quote is None or not (view.quote.in_one and view.pallet.paged):
        return 0
    return max(0, account.spendable - 2 * view.quote.fees - wanted.max_deposit)


def is_lack_of_funds(error: str) -> bool:
    """Whether a runtime's or a pool's error says that the account cannot pay."""
    return any(words in error for words in _LACK_OF_FUNDS)


def top_up(view: View, planck: int) -> str:
    """The words that tell the operator what to send where."""
    return f"send {view.money(planck)} to {view.address}"


def _would_fail_again(view: View, account: Account) -> bool:
    """Whether our last try failed for lack of funds, and neither the balance nor the queue is any kinder."""
    last = view.attempts[-1] if view.attempts else None
    if not (
        last and last.outcome is Outcome.FAILED and is_lack_of_funds(last.detail) and view.memory.sent_with
    ):
        return False
    balance, rivals = view.memory.sent_with
    return account.spendable <= balance and len(view.rivals) >= rivals


def _what_to_send(view: View, account: Account, quote: Quote, needed: int) -> str:
    have, need = f"{view.money(account.spendable)} can be spent", view.money(needed)
    if quote.deposit is None:
        return f"{have}, and {need} are needed besides the deposit: set deposit_base to estimate that"
    if account.spendable >= needed:
        return f"{have}, which a dry run found too little: the estimate of {need} is too low"
    return f"{have}, and {need} are needed: {top_up(view, needed - account.spendable + account.unfunded)}"
