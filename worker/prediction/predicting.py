"""A whole prediction: the committee, what a what-if changed, and the answers to who asked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from worker.analysis.assessment import Assessment, assess
from worker.analysis.method import Method
from worker.analysis.steps import Omissions, ShowStep, silently
from worker.analysis.what_if import Changes, WhatIf
from worker.errors import InputError
from worker.formats import Snapshot, Spellings, account_key
from worker.model import Solution
from worker.prediction.nominators import Idleness, Nomination, nominations
from worker.prediction.outlook import Outlook, survey
from worker.prediction.validators import ValidatorAnswer, answer_validator


@dataclass(frozen=True)
class Prediction:
    """A part is None or empty if it was not asked for, or if `omitted` says why it could not be made."""

    assessment: Assessment
    method: Method
    what_if: WhatIf | None
    changes: Changes | None
    outlook: Outlook | None
    validators: Mapping[str, ValidatorAnswer]
    nominators: Mapping[str, Nomination]
    omitted: Mapping[str, str]

    @property
    def snapshot(self) -> Snapshot:
        """The election that was solved, which is the one after any overrides."""
        return self.assessment.snapshot

    @property
    def warnings(self) -> tuple[str, ...]:
        """What its reader should know about how the real election was read."""
        return (self.what_if.real if self.what_if else self.snapshot).warnings

    @property
    def solution(self) -> Solution:
        return self.assessment.solution

    @property
    def winners(self) -> list[str]:
        return [self.snapshot.election.candidates[winner] for winner in self.solution.winners]


def make_prediction(
    subject: Snapshot | WhatIf,
    seats: int | None,
    method: Method,
    *,
    with_outlook: bool = False,
    validators: Sequence[str] = (),
    nominators: Sequence[str] = (),
    step: ShowStep = silently,
) -> Prediction:
    """Predict an election. `seats` defaults to its own. To ask about a validator brings the outlook."""
    what_if, snapshot = (subject, subject.changed) if isinstance(subject, WhatIf) else (None, subject)
    candidates = dict.fromkeys(_candidate(spelling, snapshot) for spelling in validators)
    voters = dict.fromkeys(_voter(spelling, snapshot, what_if) for spelling in nominators)
    if (seats := snapshot.seats if seats is None else seats) is None:
        raise InputError("the number of seats is needed, as the election does not give it")

    solution = method.elect(snapshot.election, seats, step)
    assessment, omitted = assess(snapshot, solution, step, certified=method.certified), Omissions()
    changes = what_if.changes(solution, method, omitted, step) if what_if else None
    outlook, answers = None, {}
    if with_outlook or candidates:
        with omitted.optional("the outlook"):
            outlook = survey(assessment, method.seed, step)
            for account in candidates:
                with omitted.optional(f"validator {account}"):
                    answers[account] = answer_validator(assessment, method, outlook, account, step)
    found = {voter: Nomination(voter, 0, (), Idleness.NOT_IN_SNAPSHOT) for voter in voters}
    if voters:
        found |= {each.account: each for each in nominations(snapshot, solution) if each.account in voters}
    return Prediction(assessment, method, what_if, changes, outlook, answers, found, omitted)


def _candidate(spelling: str, snapshot: Snapshot) -> str:
    candidates = snapshot.election.candidates
    if (account := Spellings(candidates)[spelling]) in candidates:
        return account
    raise InputError(
        f"{spelling!r} is not a candidate{_guess(account, candidates)}; "
        "--overrides can add it under candidates_include"
    )


def _voter(spelling: str, snapshot: Snapshot, what_if: WhatIf | None) -> str:
    """An address with a right checksum is no typing mistake, so its absence is an answer and not an error."""
    known = snapshot.election.voters
    if what_if:
        known += what_if.real.election.voters + tuple(
            ballot[0] for ballot in what_if.overrides.voters_include
        )
    if (account := Spellings(known)[spelling]) in known or account_key(account):
        return account
    raise InputError(f"{spelling!r} is neither a voter nor an address{_guess(account, known)}")


def _guess(account: str, known: Sequence[str]) -> str:
    folded = {other.casefold(): other for other in known}
    similar = get_close_matches(account.casefold(), folded, n=1, cutoff=0.75)
    return f" (did you mean {folded[similar[0]]!r}?)" if similar else ""
