"""Somebody's solution: what it claims, what it really scores, and how it compares with ours."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple, Self

from worker.formats import Token
from worker.model import Election, Score, Solution
from worker.report.assessment import Assessment
from worker.report.sections import Fact, Section, amount_text, percent, score_document, shortfall
from worker.verifier import verify


class Subject(NamedTuple):
    """A solution under audit. What is unknown, or cannot be had from it, is left out."""

    source: str
    winners: tuple[int, ...] = ()
    claimed: Score | None = None
    score: Score | None = None
    least_support: Fraction | None = None
    fault: str | None = None

    @classmethod
    def of(
        cls, source: str, election: Election, committee: Solution | tuple[int, ...], seats: int | None
    ) -> Self:
        """Judge a file's solution by its weights, never by the supports that it claims."""
        winners = committee.winners if isinstance(committee, Solution) else committee
        verdict = verify(election, Solution(winners, (0,) * len(winners), {}), seats=seats)
        if not verdict.feasible:
            return cls(source, fault=str(verdict.failures[0]))
        if not isinstance(committee, Solution):
            return cls(source, winners)
        verdict = verify(election, committee)
        fault = None if verdict.supports_match else str(verdict.failures[0])
        if not verdict.feasible:
            return cls(source, winners, committee.score, fault=fault)
        received = Counter[int]()
        for weights in committee.weights.values():
            received.update(weights)
        actual = Solution(winners, tuple(received[winner] for winner in winners), {}, committee.decimals)
        return cls(source, winners, committee.score, actual.score, actual.least_support, fault)


def subject_section(subject: Subject, token: Token) -> Section:
    sound = subject.fault is None
    facts = [Fact("Source", subject.source), Fact("Sound", "yes" if sound else f"no: {subject.fault}", sound)]
    if subject.least_support is not None:
        facts.append(Fact("Least support", token.show(subject.least_support)))
    if subject.score:
        facts.append(Fact("Score", _parts(subject.score)))
    if subject.claimed:
        true = subject.claimed == subject.score
        facts.append(Fact("Claimed score", "the same" if true else _parts(subject.claimed), true))
    document = {
        "source": subject.source,
        "sound": sound,
        "fault": subject.fault,
        "score": subject.score and score_document(subject.score),
        "claimed_score": subject.claimed and score_document(subject.claimed),
    }
    return Section("Audited solution", facts, document)


def comparison_section(
    subject: Subject, rebalanced: Assessment, ours: Solution, *, improvable: bool
) -> Section:
    """The solution is compared as it was given, or else as its committee is once balanced."""
    least = rebalanced.solution.least_support if subject.least_support is None else subject.least_support
    behind_ours, behind_bound = shortfall(least, ours.least_support), shortfall(least, rebalanced.bound)
    shared = len(set(ours.winners).intersection(subject.winners))
    advice = "; --improve can raise it" if improvable and ours.least_support < rebalanced.bound else ""
    facts = [
        Fact("Our least support", rebalanced.snapshot.token.show(ours.least_support) + advice),
        Fact("Against ours", _distance(behind_ours)),
        Fact("Against the bound", _distance(behind_bound)),
        Fact("Winners in common", f"{shared:,} of {len(ours.winners):,}"),
    ]
    document = {
        "ours": {"score": score_document(ours.score), "least_support": amount_text(ours.least_support)},
        "behind_ours": behind_ours,
        "behind_bound": behind_bound,
        "winners_in_common": shared,
    }
    return Section("Comparison", facts, document)


def _parts(score: Score) -> str:
    return "least {}, sum {}, squares {}".format(*score)


def _distance(behind: float) -> str:
    return f"{percent(abs(behind))} {'lower' if behind > 0 else 'higher'}" if behind else "equal"
