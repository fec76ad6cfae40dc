"""An audit in sections: the solution as given, how it compares with ours, and its committee rebalanced."""

from worker.analysis.audit import Audit
from worker.analysis.subject import Subject
from worker.formats import Snapshot, Token
from worker.model import Score
from worker.report.sections import (
    Fact,
    Section,
    assessment_sections,
    election_section,
    omission_sections,
    percent,
    planck_text,
    score_document,
    shortfall,
)


def audit_sections(snapshot: Snapshot, audit: Audit, *, improvable: bool) -> list[Section]:
    subject = audit.subject
    sections = [
        _subject_section(subject, snapshot.token),
        election_section(snapshot, len(subject.winners) or None),
    ]
    if audit.ours or audit.rebalanced:
        sections.append(_comparison_section(audit, snapshot.token, improvable))
    if audit.rebalanced:
        sections += [
            section._replace(title=f"{section.title} after rebalancing", within="rebalanced")
            for section in assessment_sections(audit.rebalanced)
        ]
    return [*sections, *omission_sections(audit.omitted)]


def _subject_section(subject: Subject, token: Token) -> Section:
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


def _comparison_section(audit: Audit, token: Token, improvable: bool) -> Section:
    least, ours = audit.least_support or 0, audit.ours
    bound = audit.rebalanced.bound if audit.rebalanced else None
    facts: list[Fact] = []
    document: dict[str, object] = dict.fromkeys(["ours", "behind_ours", "behind_bound", "winners_in_common"])
    if ours:
        behind, shared = shortfall(least, ours.least_support), len({*ours.winners} & {*audit.subject.winners})
        advice = "; --improve can raise it" if improvable and ours.least_support != bound else ""
        facts += [
            Fact("Our least support", token.show(ours.least_support) + advice),
            Fact("Against ours", _distance(behind)),
            Fact("Winners in common", f"{shared:,} of {len(ours.winners):,}"),
        ]
        figures = {
            "score": score_document(ours.score),
            "least_support": planck_text(ours.least_support, token),
        }
        document |= {"ours": figures, "behind_ours": behind, "winners_in_common": shared}
    if bound is not None:
        document["behind_bound"] = behind = shortfall(least, bound)
        facts.append(Fact("Against the bound", _distance(behind)))
    return Section("Comparison", facts, document)


def _parts(score: Score) -> str:
    return "least {}, sum {}, squares {}".format(*score)


def _distance(behind: float) -> str:
    return f"{percent(abs(behind))} {'lower' if behind > 0 else 'higher'}" if behind else "equal"
