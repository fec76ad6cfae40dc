"""Whether other scores keep us out: the chain's minimum, the accepted solution, and the queue."""

from worker.daemon.policy import timing
from worker.daemon.policy.actions import Examine, Skip, Wait
from worker.daemon.policy.preferences import Preferences
from worker.daemon.policy.solution import CheckedSolution
from worker.daemon.policy.view import ClaimStatus, View
from worker.model import Score
from worker.outcomes import SkipReason


def refused_by_chain(view: View, score: Score) -> Skip | None:
    """Why the chain would not take or reward the score, whatever the operator's strategy."""

    def beats(other: Score) -> bool:
        return score.minimal_stake > other.minimal_stake if view.pallet.checks_at_once else score > other

    minimum, queued = view.to_beat
    if minimum is not None and not beats(minimum):
        return Skip(SkipReason.BELOW_MINIMUM, f"{_against(view, score, minimum)}, the chain's minimum")
    if queued is not None and not beats(queued):
        return Skip(SkipReason.STRATEGY, f"{_against(view, score, queued)}, which the chain has accepted")
    is_full = view.pallet.capacity is not None and len(view.rivals) >= view.pallet.capacity
    if is_full and not any(beats(rival.entry.score) for rival in view.rivals):
        return Skip(SkipReason.QUEUE_FULL, "every entry claims at least our score")
    return None


def outbid(view: View, solution: CheckedSolution, wanted: Preferences) -> Skip | Examine | Wait | None:
    """What to do about rivals with a higher claim. One keeps us out if its pages prove it, or still may."""
    score, minimum = solution.payload.score, view.to_beat.minimum
    ahead = [
        rival
        for rival in view.rivals
        if not wanted.submission_strategy.accepts(score, rival.entry.score)
        and not solution.rules_out(rival.entry.score)
        and (minimum is None or rival.entry.score > minimum)
    ]
    for rival in ahead:
        if rival.claim is ClaimStatus.PROVEN:
            return Skip(SkipReason.STRATEGY, f"{_against(view, score, rival.entry.score)}, a rival's")
    if unexamined := tuple(rival.entry for rival in ahead if rival.claim is None):
        return Examine(unexamined)
    pending = [rival for rival in ahead if rival.claim is ClaimStatus.PENDING and view.pallet.paged]
    # An active one is most likely the worker whose turn came first. To pile in would raise every deposit.
    if any(rival.is_active or not timing.is_hurried(view, wanted) for rival in pending):
        return Wait("a rival's pages may yet prove its claim")
    return None


def _against(view: View, ours: Score, theirs: Score) -> str:
    """Two least supports in tokens, with every digit if it takes those to tell them apart."""
    amounts = ours.minimal_stake, theirs.minimal_stake
    texts = [view.token.show(amount) for amount in amounts]
    if texts[0] == texts[1]:
        texts = [view.token.exact(amount, grouped=True) for amount in amounts]
    return f"our least support is {texts[0]} against {texts[1]}"
