"""Each candidate's prospect if any miner may win the round: safe, contested or out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from worker.analysis.assessment import Assessment
from worker.analysis.standings import approvals
from worker.analysis.steps import ShowStep
from worker.model import Rule
from worker.prediction.panel import RULES, SEARCHES, Panel
from worker.prediction.rivals import Rivalry, clear_lead_after


class Status(StrEnum):
    """How sure a candidate's seat is."""

    SAFE = "safe"
    """Every committee elects it, and in none could another take its seat."""
    CONTESTED = "contested"
    OUT = "out"
    """No committee elects it, and it is no member's equal."""


class Proof(StrEnum):
    """What is proven of a candidate. A status alone is evidence, not proof."""

    IN = "in"
    """Those who vote for it alone hold more than the upper bound. Seating it in place of the weakest member
    keeps the least support and raises the total, so every committee without it can be beaten."""
    OUT = "out"
    """Its whole approval is below a least support that was reached, so no committee as good has it."""


@dataclass(frozen=True)
class Prospect:
    """How one candidate fares."""

    status: Status
    seq_phragmen: bool
    phragmms: bool
    searches: int
    """How many of the searched committees have it."""
    equal: str | None
    """A candidate that could take its seat, or whose seat it could take."""
    spare: bool
    """Whether a better committee could give its seat to other voters altogether."""
    proof: Proof | None


@dataclass(frozen=True)
class Outlook:
    """Every candidate's prospect, by account."""

    prospects: Mapping[str, Prospect]
    searches: int
    reached: Fraction
    """The highest least support of any committee that was found."""

    def having(self, status: Status) -> list[str]:
        return [account for account, prospect in self.prospects.items() if prospect.status == status]


def survey(predicted: Assessment, seed: int, step: ShowStep) -> Outlook:
    """Elect the panel's committees, and hold every candidate against them and the predicted one."""
    election, bound = predicted.snapshot.election, predicted.bound
    panel = Panel(election, len(predicted.solution.winners), seed)
    with step("Solving by both rules"):
        ruled = {rule: set(panel.by_rule(rule)) for rule in RULES}
    searched = []
    for number in range(SEARCHES):
        with step(f"Searching, {number + 1} of {SEARCHES}"):
            searched.append(panel.by_search(number))
    equal_of, spare = dict[int, int](), set[int]()
    clear_lead = clear_lead_after(max(solution.least_support for solution in searched), bound)
    for solution in searched:
        rivalry = Rivalry(election, solution, bound, clear_lead)
        spare.update(filter(rivalry.is_spare, solution.winners))
        for member in solution.winners:
            for rival in rivalry.equals(member):
                equal_of.setdefault(member, rival)
                equal_of.setdefault(rival, member)

    reached = max(solution.least_support for solution in [predicted.solution, *searched])
    found = [set(solution.winners) for solution in searched]
    committees = [set(predicted.solution.winners), *ruled.values(), *found]
    prospects = {}
    for candidate, (approval, sole) in enumerate(
        zip(approvals(election), approvals(election, sole=True), strict=True)
    ):
        proof = Proof.IN if sole > bound else Proof.OUT if approval < reached else None
        equal = None if proof else equal_of.get(candidate)
        is_spare = not proof and candidate in spare
        prospects[election.candidates[candidate]] = Prospect(
            _status([candidate in committee for committee in committees], equal is not None or is_spare),
            candidate in ruled[Rule.SEQ_PHRAGMEN],
            candidate in ruled[Rule.PHRAGMMS],
            sum(candidate in committee for committee in found),
            None if equal is None else election.candidates[equal],
            is_spare,
            proof,
        )
    return Outlook(prospects, SEARCHES, reached)


def _status(elected: Sequence[bool], challenged: bool) -> Status:
    if challenged or any(elected) != all(elected):
        return Status.CONTESTED
    return Status.SAFE if all(elected) else Status.OUT
