"""What to do next, as a pure function of the view and the settings.

Two rules keep the money safe whatever crashes, drops or is reorganised:

- The opening transaction takes the account's nonce at the very block that shows us outside the queue. Any
  earlier copy that is still about has that nonce too, so at most one of them can land.
- It expires while there is still time for every page, and pages follow only a registered score that the
  journal has the solution for.

We never bail. That forfeits all or most of a deposit for certain, and staying forfeits it only if the
chain gets as far as checking us.
"""

from fractions import Fraction
from math import ceil

from worker.chain.substrate.records import Account
from worker.daemon.observing.pricing import Quote, is_poverty
from worker.daemon.policy.attempt import Attempt
from worker.daemon.policy.view import (
    Action,
    Deliver,
    Examine,
    HoldBack,
    Open,
    Price,
    Reclaim,
    Skip,
    Solve,
    View,
    Wait,
)
from worker.daemon.settings import Settings
from worker.daemon.solver.jobs import Credence, Mined, Unfit
from worker.model import Score
from worker.outcomes import Outcome, Phase, SkipReason

OPENING_LIFETIME = 8
PAGE_LIFETIME = 16
STUCK_BLOCKS = 4
TIP_STEPS = 16
MAX_PAID_FAILURES = 3


def decide(view: View, settings: Settings) -> Action:
    """Finish what is paid for, then collect what we are owed, and only then pay for something new."""
    account = None if settings.dry_run else view.account
    if account is not None and (action := _finish(view, account, settings)):
        return action
    if view.stopping:
        return Wait("stopping")
    entering = _enter(view, settings)
    if account is None or isinstance(entering, Solve | Examine | Price):
        return entering
    cannot_wait = isinstance(entering, Open | HoldBack) and _hurried(view, settings)
    if view.leftovers and not view.signing_fault and not cannot_wait:
        entering = Reclaim(view.leftovers[0], account.nonce, view.block + OPENING_LIFETIME)
    if view.pooled and isinstance(entering, Open | Reclaim):
        return Wait("a transaction of this account is in the pool")
    return entering


def _finish(view: View, account: Account, settings: Settings) -> Action | None:
    if view.attempt and view.missing and view.stage.is_open:
        return _deliver(view, view.attempt, account, settings)
    for attempt in view.attempts:
        may_send_again = attempt.nonce == account.nonce and not attempt.queued and not view.pooled
        if (
            attempt.outcome is None
            and not view.own
            and view.stage.phase == Phase.SIGNED
            and not may_send_again
        ):
            return Wait("what became of our submission is not final yet")
    return None


def _deliver(view: View, attempt: Attempt, account: Account, settings: Settings) -> Action:
    pooled, tip = view.pooled, 0
    if pooled and view.stuck >= STUCK_BLOCKS and view.tip < settings.max_tip:
        # A pool lets a transaction be replaced only by one that pays more.
        pooled, tip = 0, min(settings.max_tip, view.tip + ceil(settings.max_tip / TIP_STEPS))
    pages = view.missing[pooled:]  # Nonces follow the order of pages, so the first are in the pool.
    stored = len(attempt.payload.pages) - len(view.missing)
    wasted_nonces = account.nonce - (attempt.nonce + 1) - stored
    if wasted_nonces > len(attempt.payload.pages):  # Pages keep failing, and each failure costs a fee.
        pages = () if pooled else pages[:1]
    if not pages:
        return Wait("pages are in the pool")
    # One that never leaves the pool must expire while there is time to send it again.
    lifetime = min(PAGE_LIFETIME, ceil((view.stage.blocks_left or 2 * PAGE_LIFETIME) / 2))
    return Deliver(pages, account.nonce + pooled, view.block + lifetime, tip, wasted_nonces > 0)


def _enter(view: View, settings: Settings) -> Action:
    if view.stage.phase != Phase.SIGNED or view.attempt or any(attempt.is_final for attempt in view.attempts):
        return Wait()
    if action := _obstacle(view, settings):
        return action
    if view.solution is None:
        return Solve()
    if isinstance(view.solution, Unfit):
        return Skip(view.solution.reason, view.solution.detail)
    return (
        _below_the_bar(view, view.solution.payload.score)
        or _outbid(view, view.solution, settings)
        or _unaffordable(view, settings)
        or _open(view, settings)
    )


def _obstacle(view: View, settings: Settings) -> Skip | None:
    failures = [attempt.detail for attempt in view.attempts if attempt.outcome is Outcome.FAILED]
    if view.own is not None:
        return Skip(SkipReason.ALREADY_SUBMITTED, "the account has an entry that is not in this journal")
    if len(failures) >= MAX_PAID_FAILURES:
        return Skip(SkipReason.REFUSED, f"{len(failures)} transactions failed, the last with {failures[-1]}")
    if view.signing_fault:
        return Skip(SkipReason.CANNOT_SIGN, view.signing_fault)
    needed = blocks_needed(_pages(view), settings)
    if view.stage.blocks_left is not None and view.stage.blocks_left < needed:
        return Skip(SkipReason.TOO_LATE, f"{view.stage.blocks_left} blocks are left, and {needed} are needed")
    return None


def blocks_needed(pages: int, settings: Settings) -> int:
    """A block for each transaction, since a real block may have room for only one page, and a margin."""
    return 1 + pages + settings.margin_blocks


def _pages(view: View) -> int:
    return len(view.solution.payload.pages) if view.paged and isinstance(view.solution, Mined) else 0


def _hurried(view: View, settings: Settings) -> bool:
    """Whether our time is running out: there is just room for a margin, and for workers to take turns."""
    if view.closing_block is None:
        return False
    spare = view.closing_block - view.block - blocks_needed(_pages(view), settings)
    return spare <= max(settings.margin_blocks, 2) + settings.stagger_blocks


def _below_the_bar(view: View, score: Score) -> Skip | None:
    def beats(other: Score) -> bool:
        return score.minimal_stake > other.minimal_stake if view.checks_at_once else score.rank > other.rank

    minimum, queued = view.bar
    if minimum is not None and not beats(minimum):
        return Skip(SkipReason.BELOW_MINIMUM, f"{_against(score, minimum)}, the chain's minimum")
    if queued is not None and not beats(queued):
        return Skip(SkipReason.STRATEGY, f"{_against(score, queued)}, which the chain has accepted")
    is_full = view.capacity is not None and len(view.rivals) >= view.capacity
    if is_full and not any(beats(rival.entry.score) for rival in view.rivals):
        return Skip(SkipReason.QUEUE_FULL, "every entry claims at least our score")
    return None


def _outbid(view: View, solution: Mined, settings: Settings) -> Action | None:
    """A rival's score is only a claim. It keeps us out if its pages prove it, or while they still may."""
    score, minimum = solution.payload.score, view.bar.minimum
    ahead = [
        rival
        for rival in view.rivals
        if not settings.submission_strategy.accepts(score, rival.entry.score)
        and not solution.rules_out(rival.entry.score)
        and (minimum is None or rival.entry.score.rank > minimum.rank)
    ]
    for rival in ahead:
        if rival.credence is Credence.PROVEN:
            return Skip(SkipReason.STRATEGY, f"{_against(score, rival.entry.score)}, a rival's")
    if unexamined := tuple(rival.entry for rival in ahead if rival.credence is None):
        return Examine(unexamined)
    pending = [rival for rival in ahead if rival.credence is Credence.PENDING and view.paged]
    # An active one is most likely the worker whose turn came first. To pile in would raise every deposit.
    if any(rival.is_active or not _hurried(view, settings) for rival in pending):
        return Wait("a rival's pages may yet prove its claim")
    return None


def _against(ours: Score, theirs: Score) -> str:
    return f"our least support is {ours.minimal_stake} against {theirs.minimal_stake}"


def _unaffordable(view: View, settings: Settings) -> Action | None:
    if view.account is None:
        return None
    if (quote := view.quote) is None:
        return Price()
    needed = funds_needed(quote, view.paged, settings)
    poor = Skip(SkipReason.INSUFFICIENT_FUNDS, _lack(view.account.spendable, needed, quote))
    if quote.error is not None:
        if is_poverty(quote.error):
            return poor
        reason = SkipReason.QUEUE_FULL if quote.error.endswith("QueueFull") else SkipReason.REFUSED
        return Skip(reason, f"a dry run failed with {quote.error}")
    if quote.deposit is None and (view.paged or settings.max_deposit is not None):
        # A lone transaction that cannot pay its deposit fails whole, which costs only its fee.
        return Skip(SkipReason.DEPOSIT_UNKNOWN, "the runtime offers no dry run: set deposit_base")
    if settings.max_deposit is not None and (quote.deposit or 0) > settings.max_deposit:
        return Skip(SkipReason.DEPOSIT_OVER_LIMIT, f"{quote.deposit} is above max_deposit")
    if settings.max_fees is not None and quote.fees > settings.max_fees:
        return Skip(SkipReason.FEE_OVER_LIMIT, f"{quote.fees} is above max_fees")
    return poor if view.account.spendable < needed else None


def _lack(spendable: int, needed: int, quote: Quote) -> str:
    """A dry run that fails does not reveal the deposit, so then there is an estimate at best."""
    have = f"{spendable} planck can be spent"
    if quote.deposit is None:
        return f"{have}, and {needed} are needed besides the deposit: set deposit_base to estimate that"
    if spendable >= needed:
        return f"{have}, which a dry run found too little: the estimate of {needed} is too low"
    return f"{have}, and {'about ' if quote.error else ''}{needed} are needed"


def funds_needed(quote: Quote, paged: bool, settings: Settings) -> int:
    """Each rival that registers while our pages are on their way raises the deposit."""
    growth = Fraction(settings.deposit_growth) ** (settings.rivals_allowed_for if paged else 0)
    return ceil((quote.deposit or 0) * growth) + quote.fees


def _is_our_turn(view: View, settings: Settings) -> bool:
    """Turns count from the block in which entering became possible, which is the same for all workers.

    They are squeezed into the time that there was then, never dropped: a hurry is when all would collide.
    """
    if any(attempt.outcome is None for attempt in view.attempts):
        return True
    window = settings.stagger_blocks
    if view.stage.blocks_left is not None:
        spare = view.stage.blocks_left + view.held_back - blocks_needed(_pages(view), settings)
        window = min(window, spare * 3 // 4)
    return view.held_back >= int(view.turn * (window + 1))


def _open(view: View, settings: Settings) -> Action:
    if view.account is None or settings.dry_run:
        return Skip(SkipReason.DRY_RUN, "there is no key" if view.account is None else "all checks passed")
    if not _is_our_turn(view, settings):
        return HoldBack()
    lifetime = OPENING_LIFETIME
    if view.stage.blocks_left is not None:
        lifetime = min(lifetime, view.stage.blocks_left - _pages(view) - settings.margin_blocks // 2)
    return Open(view.account.nonce, view.block + lifetime)
