"""The self-stake that would elect a candidate, and that would make its seat safe.

Other candidates gain and lose as the stake grows, so only a whole new election can tell.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np

from worker.analysis.assessment import Assessment
from worker.analysis.method import Method
from worker.analysis.standings import approvals
from worker.analysis.steps import ShowStep
from worker.election import upper_bound
from worker.errors import InputError
from worker.formats import Overrides, apply_overrides
from worker.model import MAX_STAKE, Election, Rule
from worker.prediction.panel import RULES, SEARCHES, Panel, winners_by
from worker.prediction.rivals import Rivalry, clear_lead_after

_PRECISION = 10_000
"""The bisection ends when an amount that is enough and one that is not differ by one part in this many."""

_SIXTEENTHS = 1, 2, 4, 8, 12
"""The amounts that are tried for a safe seat, in sixteenths of the upper bound."""


class SelfStake:
    """Elections in which one candidate has more stake on itself, and all other votes are as they were."""

    def __init__(self, predicted: Assessment, method: Method, account: str) -> None:
        self._predicted, self._method, self._account = predicted, method, account
        self._seats, election = len(predicted.solution.winners), predicted.snapshot.election
        self._candidate = election.candidates.index(account)
        voter = election.voters.index(account) if account in election.voters else None
        votes_alone = voter is not None and election.ballot(voter) == [self._candidate]
        self.present = int(election.stakes[voter]) if votes_alone else 0
        """What the account puts on itself alone."""
        self._most = MAX_STAKE - self.present
        self._template: Election | None = None
        self._searches = 0

    def to_elect(self, guess: int) -> int | None:
        """More self-stake with which the rule was seen to elect it, while slightly less did not."""
        short, enough = 0, min(max(guess, 1), self._most)
        while not self._elects(enough):
            if enough == self._most:
                return None
            short, enough = enough, min(4 * enough, self._most)
        while enough - short > max(1, enough // _PRECISION):
            middle = (short + enough) // 2
            short, enough = (short, middle) if self._elects(middle) else (middle, enough)
        return enough

    def to_be_safe(self, reached: Fraction, step: ShowStep) -> int | None:
        """The first of a few rising amounts with which `survey` calls it safe. Less may be enough too."""
        for extra in self._amounts(clear_lead_after(reached, self._predicted.bound)):
            with step(f"Trying {self._predicted.snapshot.token.show(extra)} more self-stake"):
                if self._is_safe(extra):
                    return extra
        return None

    def _amounts(self, lead: float) -> Iterator[int]:
        """Once a panel's worth of searches has failed, go on to amounts that need none, as they are proof."""
        election, bound = self._predicted.snapshot.election, int(self._predicted.bound) + 1
        lacking = max(bound - approvals(election)[self._candidate], 0)
        proving = max(bound + bound // 32 - approvals(election, sole=True)[self._candidate], bound // 32, 1)
        shares = [share for share in _SIXTEENTHS if share > 16 * lead]
        for extra in sorted({_round_up(lacking + -(-bound * share // 16)) for share in shares}):
            if extra < min(proving, self._most) and self._searches < SEARCHES:
                yield extra
        for doublings in count():
            yield (extra := min(_round_up(proving << doublings), self._most))
            if extra == self._most:
                return

    def _elects(self, extra: int) -> bool:
        election, rule = self._with(extra), self._method.rule
        try:
            if rule == Rule.SEQ_PHRAGMEN and not self._method.searches:
                return self._candidate in winners_by(rule, election, self._seats)
            return self._candidate in self._method.elect(election, self._seats).winners
        except InputError:  # The self-vote displaced a vote, and too few candidates are left with one.
            return False

    def _is_safe(self, extra: int) -> bool:
        """What `survey` would say, found with as little work as the answer needs."""
        candidate, election, method = self._candidate, self._with(extra), self._method
        panel = Panel(election, self._seats, method.seed)
        try:
            if not all(candidate in panel.by_rule(rule) for rule in RULES):
                return False
        except InputError:
            return False
        bound = upper_bound(election, self._seats)
        proven = approvals(election, sole=True)[candidate] > bound
        if not (proven or self._survives_searches(panel, bound)):
            return False
        settled = proven if method.searches else method.rule in RULES
        return settled or self._elects(extra)

    def _survives_searches(self, panel: Panel, bound: Fraction) -> bool:
        """Only the last search settles what lead is needed. Each can fail early on the lesser lead."""
        candidate, searched = self._candidate, []
        for number in range(SEARCHES):
            self._searches += 1
            searched.append(found := panel.by_search(number))
            if candidate not in found.winners or Rivalry(panel.election, found, bound).threatens(candidate):
                return False
        lead = clear_lead_after(max(found.least_support for found in searched), bound)
        return not any(Rivalry(panel.election, found, bound, lead).threatens(candidate) for found in searched)

    def _with(self, extra: int) -> Election:
        """Overrides take long to apply. Unless the self-vote is the smallest, only one stake differs."""
        snapshot, stake = self._predicted.snapshot, self.present + extra
        may_be_cut = snapshot.voter_limit and stake <= int(snapshot.election.stakes.min())
        if may_be_cut or not self._template:
            changed = apply_overrides(
                snapshot, Overrides(candidates_include=[(self._account, stake)])
            ).election
            if may_be_cut:
                return changed
            self._template = changed
        stakes = self._template.stakes.copy()
        stakes[self._template.voters.index(self._account)] = np.uint64(stake)
        return replace(self._template, stakes=stakes)


def _round_up(amount: int) -> int:
    """To three digits, as the amounts that are tried lie far apart."""
    unit = int(10 ** max(len(str(amount)) - 3, 0))
    return -(-amount // unit) * unit
