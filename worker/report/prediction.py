"""One validator's prospects: its place if elected, and otherwise the self-stake that would elect it."""

from collections.abc import Callable
from fractions import Fraction

from worker.analysis.standings import Standing, standings
from worker.errors import InputError
from worker.formats import Overrides, Snapshot, apply_overrides
from worker.model import MAX_STAKE, Election, Solution
from worker.report.sections import Fact, Section, percent, planck_text, shortfall

Solver = Callable[[Election], Solution]

_PRECISION = 10_000
"""The search ends when an amount that is enough and one that is not differ by one part in this many."""


def validator_section(snapshot: Snapshot, solution: Solution, account: str, solver: Solver) -> Section:
    token, seats = snapshot.token, len(solution.winners)
    everyone = standings(snapshot.election, solution)
    own = next(standing for standing in everyone if standing.account == account)
    stake = self_stake(snapshot.election, account)
    facts = [
        Fact("Account", account),
        Fact("Elected", "yes" if own.elected else "no", own.elected),
        Fact("Rank", f"{own.rank:,} of {len(everyone):,}, for {seats:,} seats"),
        Fact("Support" if own.elected else "Score", token.show(own.support)),
        Fact("Self-stake", token.show(stake)),
    ]
    extra = None
    if own.elected:
        facts += _lead(own, everyone[seats:])
    else:
        guess = int(max(solution.least_support - own.support, solution.least_support / 100))
        extra = extra_self_stake(snapshot, account, solver, guess)
        needed = extra and f"{token.exact(extra, grouped=True)} more, confirmed by solving again"
        facts.append(Fact("Needs", needed or "no amount is enough"))
    document = {
        "account": account,
        "elected": own.elected,
        "rank": own.rank,
        "support": planck_text(own.support if own.elected else Fraction(0), token),
        "self_stake": str(stake),
        "extra_self_stake": extra and str(extra),
    }
    return Section("Validator", facts, {"validator": document})


def self_stake(election: Election, account: str) -> int:
    """What an account puts on itself alone."""
    voter = election.voters.index(account) if account in election.voters else None
    if voter is None or election.ballot(voter) != [election.candidates.index(account)]:
        return 0
    return int(election.stakes[voter])


def extra_self_stake(snapshot: Snapshot, account: str, solver: Solver, guess: int) -> int | None:
    """More self-stake with which `solver` was seen to elect a candidate, while slightly less did not.

    Other candidates gain and lose as the stake grows, so only a whole new election can tell.
    """
    present = self_stake(snapshot.election, account)
    candidate = snapshot.election.candidates.index(account)

    def elects(extra: int) -> bool:
        changed = apply_overrides(snapshot, Overrides(candidates_include=[(account, present + extra)]))
        try:
            return candidate in solver(changed.election).winners
        except InputError:  # The self-vote displaced a vote, and too few candidates are left with one.
            return False

    most = MAX_STAKE - present
    short, enough = 0, min(max(guess, 1), most)
    while not elects(enough):
        if enough == most:
            return None
        short, enough = enough, min(4 * enough, most)
    while enough - short > max(1, enough // _PRECISION):
        middle = (short + enough) // 2
        short, enough = (short, middle) if elects(middle) else (middle, enough)
    return enough


def _lead(own: Standing, waiting: list[Standing]) -> list[Fact]:
    if not waiting:
        return []
    lead = shortfall(waiting[0].support, own.support)
    return [
        Fact("Margin", f"the best waiting score is {percent(abs(lead))} {'lower' if lead >= 0 else 'higher'}")
    ]
