"""A prediction in sections, and as the two files."""

from dataclasses import asdict

from worker.formats import Snapshot, Token, prediction_documents
from worker.model import Rule
from worker.prediction.nominators import Idleness, Nomination, Use
from worker.prediction.outlook import Outlook, Proof, Prospect, Status
from worker.prediction.predicting import Prediction
from worker.prediction.validators import ValidatorAnswer
from worker.report.sections import (
    Fact,
    Section,
    assessment_sections,
    election_section,
    omission_sections,
    percent,
    planck_text,
    shortfall,
)
from worker.report.what_if import what_if_section

_PROOFS = {
    Proof.IN: "any committee without it can be beaten, as its sole voters hold more than the upper bound",
    Proof.OUT: "it is in no committee as good as the best found, as its whole approval is too low",
}
USES = {
    Use.INACTIVE: "elected, but others need the stake more",
    Use.WAITING: "not elected",
    Use.NOT_A_CANDIDATE: "not a candidate",
}
"""Why a target gets no stake."""


def prediction_sections(prediction: Prediction) -> list[Section]:
    snapshot, method, outlook = prediction.snapshot, prediction.method, prediction.outlook
    sections = []
    if prediction.what_if:
        sections.append(what_if_section(prediction.what_if, prediction.changes, searched=method.searches))
    for number, answer in enumerate(prediction.validators.values()):
        sections.append(_validator_section(answer, prediction, first=not number))
    sections += [_nominator_section(nomination, prediction) for nomination in prediction.nominators.values()]
    sections.append(election_section(snapshot, len(prediction.solution.winners), method.name))
    sections.append(_outlook_section(outlook, snapshot.token))
    normal = f"this is normal for {method.rule}; --algorithm {Rule.PHRAGMMS} is certified"
    sections += assessment_sections(
        prediction.assessment, improvable=not method.searches, if_uncertified=normal
    )
    if prediction.warnings:
        sections.append(
            Section("Warnings", [Fact("Warning", text, False) for text in prediction.warnings], {})
        )
    return [*sections, *omission_sections(prediction.omitted)]


def prediction_files(prediction: Prediction) -> dict[str, dict[str, object]]:
    """The staking miner's two documents, by the names of their files."""
    record = prediction.what_if.record if prediction.what_if else None
    return prediction_documents(prediction.snapshot, prediction.solution, record)


def candidates_section(outlook: Outlook) -> Section:
    """A line for each candidate that is not out."""
    accounts = outlook.having(Status.SAFE) + outlook.having(Status.CONTESTED)
    facts = [
        Fact(
            account, f"{outlook.prospects[account].status:9}  {evidence(outlook.prospects[account], outlook)}"
        )
        for account in accounts
    ]
    return Section("Candidates that are not out", facts, {})


def evidence(prospect: Prospect, outlook: Outlook) -> str:
    """In a few words, why a candidate has its status."""
    rules = {"Phragmén": prospect.seq_phragmen, "Phragmms": prospect.phragmms}
    parts = [f"{rule} {_yes(elects)}" for rule, elects in rules.items()]
    parts.append(f"searches {prospect.searches} of {outlook.searches}")
    if prospect.proof:
        parts.append(f"proven {prospect.proof}")
    elif prospect.equal:
        parts.append("has an equal")
    elif prospect.spare:
        parts.append("its seat could go to other voters")
    return ", ".join(parts)


def _outlook_section(outlook: Outlook | None, token: Token) -> Section:
    if not outlook:
        advice = "a better miner elects others; --outlook says which seats are safe"
        return Section("Outlook", [Fact("Not surveyed", advice)], {})
    counts = {status.value: len(outlook.having(status)) for status in Status}
    meanings = (
        "every committee elects them, and none has an equal",
        "it depends on the miner",
        "no committee elects them",
    )
    facts = [
        Fact(status.capitalize(), f"{count:,}: {meaning}")
        for (status, count), meaning in zip(counts.items(), meanings, strict=True)
    ]
    facts.append(Fact("Best least support found", token.show(outlook.reached)))
    document = {
        **counts,
        "searches": outlook.searches,
        "reached": planck_text(outlook.reached, token),
        "candidates": [{"account": account, **asdict(each)} for account, each in outlook.prospects.items()],
    }
    return Section("Outlook", facts, {"outlook": document})


def _validator_section(answer: ValidatorAnswer, prediction: Prediction, *, first: bool) -> Section:
    own, prospect, token = answer.standing, answer.prospect, prediction.snapshot.token
    assert prediction.outlook
    candidates, seats = len(prediction.snapshot.election.candidates), len(prediction.solution.winners)
    facts = [
        Fact("Account", own.account),
        Fact("Seat", prospect.status, prospect.status == Status.SAFE),
        Fact("Sequential Phragmén", "elected" if prospect.seq_phragmen else "not elected"),
        Fact("Phragmms", "elected" if prospect.phragmms else "not elected"),
        Fact("Searched committees", f"in {prospect.searches} of {prediction.outlook.searches}"),
    ]
    if prospect.equal:
        facts.append(Fact("Equal candidate", prospect.equal))
    elif prospect.spare:
        facts.append(Fact("Risk", "little stake depends on it, so its seat could go to other voters"))
    if prospect.proof:
        facts.append(Fact("Proven", _PROOFS[prospect.proof]))
    facts.append(Fact("Self-stake", token.show(answer.self_stake)))
    if prospect.status != Status.SAFE:
        facts.append(Fact("Safe with", _more(answer.stake_to_be_safe, token)))
    facts += [
        Fact("Elected", _yes(own.elected), own.elected),
        Fact("Rank", f"{own.rank:,} of {candidates:,}, for {seats:,} seats"),
        Fact("Support" if own.elected else "Score", token.show(own.support)),
    ]
    if not own.elected:
        facts.append(Fact("Needs", _more(answer.stake_to_elect, token)))
    elif answer.best_waiting is not None:
        lead = shortfall(answer.best_waiting, own.support)
        way = "lower" if lead >= 0 else "higher"
        caution = "" if prospect.status == Status.SAFE else ", but only in this committee"
        facts.append(Fact("Margin", f"the best waiting score is {percent(abs(lead))} {way}{caution}"))
    document = {
        "account": own.account,
        "elected": own.elected,
        "rank": own.rank,
        "support": planck_text(own.support if own.elected else 0, token),
        "self_stake": planck_text(answer.self_stake, token),
        "extra_self_stake": answer.stake_to_elect and planck_text(answer.stake_to_elect, token),
        "safe_extra_self_stake": answer.stake_to_be_safe and planck_text(answer.stake_to_be_safe, token),
        **asdict(prospect),
    }
    return Section(
        "Validator", facts, {"validators": [document]} | ({"validator": document} if first else {})
    )


def _nominator_section(nomination: Nomination, prediction: Prediction) -> Section:
    token, reason, outlook = prediction.snapshot.token, nomination.idle_because, prediction.outlook
    facts = [Fact("Account", nomination.account)]
    if reason == Idleness.NOT_IN_SNAPSHOT:
        facts.append(Fact("Idle", f"all of any stake: {reason}{_absence(nomination, prediction)}", False))
    else:
        idle = f"{token.show(nomination.idle)}: {reason}" if reason else "nothing"
        facts += [Fact("Stake", token.show(nomination.stake)), Fact("Idle", idle, not reason)]
    for vote in nomination.votes:
        prospect = outlook and outlook.prospects.get(vote.validator)
        seat = f" ({prospect.status})" if prospect else ""
        fate = f"gets {token.show(vote.stake)}" if vote.stake else f"is {USES[vote.use]}"
        facts.append(Fact("Target", f"{vote.validator}{seat} {fate}"))
    document = {
        "account": nomination.account,
        "stake": planck_text(nomination.stake, token),
        "idle": planck_text(nomination.idle, token),
        "idle_because": reason and reason.name.lower(),
        "votes": [vote._asdict() | {"stake": planck_text(vote.stake, token)} for vote in nomination.votes],
    }
    return Section("Nominator", facts, {"nominators": [document]})


def _absence(nomination: Nomination, prediction: Prediction) -> str:
    if prediction.what_if and nomination.account in prediction.what_if.overrides.voters_exclude:
        return ", as the overrides remove it"
    return full_snapshot_remark(prediction.snapshot)


def full_snapshot_remark(snapshot: Snapshot) -> str:
    """The likely reason why a nominator is missing, as the end of a sentence. Empty if there is room."""
    stakes = snapshot.election.stakes
    if not snapshot.voter_limit or len(stakes) < snapshot.voter_limit:
        return ""
    return (
        f", which is full with {len(stakes):,} voters; the least has {snapshot.token.show(int(stakes.min()))}"
    )


def _more(extra: int | None, token: Token) -> str:
    return (
        f"{token.exact(extra, grouped=True)} more, confirmed by solving again"
        if extra
        else "no amount is enough"
    )


def _yes(holds: bool) -> str:
    return "yes" if holds else "no"
