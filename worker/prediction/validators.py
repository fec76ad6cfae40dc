"""The answer for one validator: its place, its prospect, and the self-stake that would mend them."""

from dataclasses import dataclass
from fractions import Fraction

from worker.analysis.assessment import Assessment
from worker.analysis.method import Method
from worker.analysis.standings import Standing, standings
from worker.analysis.steps import ShowStep
from worker.prediction.outlook import Outlook, Prospect, Status
from worker.prediction.self_stake import SelfStake


@dataclass(frozen=True)
class ValidatorAnswer:
    """An amount of more self-stake is None if none is needed, or if none is enough."""

    standing: Standing
    prospect: Prospect
    best_waiting: Fraction | None
    """The highest score of an unelected candidate."""
    self_stake: int
    stake_to_elect: int | None
    stake_to_be_safe: int | None


def answer_validator(
    predicted: Assessment, method: Method, outlook: Outlook, account: str, step: ShowStep
) -> ValidatorAnswer:
    everyone, least = (
        standings(predicted.snapshot.election, predicted.solution),
        predicted.solution.least_support,
    )
    own = next(standing for standing in everyone if standing.account == account)
    prospect, stake = outlook.prospects[account], SelfStake(predicted, method, account)
    to_be_safe = None if prospect.status == Status.SAFE else stake.to_be_safe(outlook.reached, step)
    if own.elected:
        to_elect = None
    elif method.searches:  # A search may elect with less stake and not with more, so bisection says nothing.
        to_elect = to_be_safe
    else:
        with step("Finding the self-stake that elects"):
            to_elect = stake.to_elect(guess=int(max(least - own.support, least / 100)))
    waiting = next((standing.support for standing in everyone if not standing.elected), None)
    return ValidatorAnswer(own, prospect, waiting, stake.present, to_elect, to_be_safe)
