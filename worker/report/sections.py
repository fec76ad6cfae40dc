"""Findings in sections. Each is worded once, for the terminal and the page, and has its exact JSON."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import TYPE_CHECKING, NamedTuple

from worker.formats import Snapshot, Token, decimal_text
from worker.model import Score, Solution
from worker.verifier import Condition, Verdict

if TYPE_CHECKING:  # It loads the solver, which `verify` does without.
    from worker.analysis.assessment import Assessment

_ORIGINS = {"Snapshot": "the chain's own snapshot", "Staking": "built from staking storage"}
_SHARES = {"third": "A third of the seats", "half": "Half of the seats"}


class Fact(NamedTuple):
    """One line of a report."""

    label: str
    text: str
    holds: bool | None = None
    """For a condition, whether it is met."""


class Section(NamedTuple):
    """Facts under a title, and the same findings as JSON."""

    title: str
    facts: Sequence[Fact]
    document: Mapping[str, object]
    within: str | None = None
    """The key under which the document goes, if not at the top."""


def document_of(sections: Sequence[Section]) -> dict[str, object]:
    """The sections' JSON as one object. Lists under the same key are joined."""
    parts: dict[str | None, dict[str, object]] = {None: {}}
    for section in sections:
        part = parts.setdefault(section.within, {})
        for key, value in section.document.items():
            earlier = part.get(key)
            part[key] = earlier + value if isinstance(earlier, list) and isinstance(value, list) else value
    return parts[None] | {key: part for key, part in parts.items() if key}


def planck_text(amount: Fraction | int, token: Token, decimals: int = 18) -> str:
    """Votes as planck for JSON, rounded up if they need more decimals: only an upper limit ever does."""
    return decimal_text(ceil(amount * token.planck_per_vote * 10**decimals), decimals)


def score_document(score: Score) -> dict[str, str]:
    return {part: str(value) for part, value in score._asdict().items()}


def shortfall(amount: Fraction | int, goal: Fraction | int) -> float:
    """By what share of `goal` an amount is below it. Nothing is short of a goal of zero."""
    return float(1 - Fraction(amount) / goal) if goal else 0.0


def percent(share: float) -> str:
    """With two significant digits at the least, since rounds are won by less than 0.01%."""
    return f"{share:,.2%}" if abs(share) >= 0.001 or not share else f"{Decimal(f'{share:.1e}'):%}"


def election_section(snapshot: Snapshot, seats: int | None, method: str | None = None) -> Section:
    election, token = snapshot.election, snapshot.token
    voters, candidates = len(election.voters), len(election.candidates)
    facts = [
        Fact("Voters", f"{voters:,}"),
        Fact("Candidates", f"{candidates:,}"),
        Fact("Stake", token.show(election.total_stake)),
    ]
    strays = sum(map(len, snapshot.stray_votes.values())) or None
    optional = {
        "Votes for non-candidates": strays and f"{strays:,}, not counted",
        "Seats": seats and f"{seats:,}",
        "Rule": method,
        "Block": snapshot.block_number,
        "Round": snapshot.round,
        "One vote": f"{token.planck_per_vote:,} planck" if token.planck_per_vote > 1 else None,
        "Source": _ORIGINS.get(snapshot.data_source or ""),
    }
    facts += [Fact(label, str(value)) for label, value in optional.items() if value is not None]
    document = {
        "voters": voters,
        "candidates": candidates,
        "seats": seats,
        "total_stake": planck_text(election.total_stake, token),
        "token": {"symbol": token.symbol, "decimals": token.decimals},
        "planck_per_vote": str(token.planck_per_vote),
        "block_number": snapshot.block_number,
        "round": snapshot.round,
        "data_source": snapshot.data_source,
    }
    return Section("Election", facts, {"election": document} | ({"rule": method} if method else {}))


def assessment_sections(
    assessment: "Assessment", *, improvable: bool = False, if_uncertified: str | None = None
) -> list[Section]:
    snapshot, solution, verdict = assessment.snapshot, assessment.solution, assessment.verdict
    return [
        score_section(snapshot, solution, assessment.bound, improvable=improvable),
        guarantee_section(verdict, snapshot.token, None if verdict.passed else if_uncertified),
        attack_section(solution, snapshot.token),
    ]


def omission_sections(omitted: Mapping[str, str]) -> list[Section]:
    """What the report lacks and why, if it lacks anything."""
    facts = [Fact(part[0].upper() + part[1:], reason, False) for part, reason in omitted.items()]
    return [Section("Left out", facts, {"omitted": dict(omitted)})] if omitted else []


def score_section(
    snapshot: Snapshot, solution: Solution, bound: Fraction | None = None, *, improvable: bool = False
) -> Section:
    token, least = snapshot.token, solution.least_support
    facts = [
        Fact("Least support", token.show(least)),
        Fact("Total support", token.show(Fraction(sum(solution.supports), solution.scale))),
    ]
    document: dict[str, object] = {
        "score": score_document(solution.score),
        "least_support": planck_text(least, token, solution.decimals),
        "winners": _winners(snapshot, solution),
    }
    if bound is not None:
        gap = shortfall(least, bound)
        facts += [Fact("Upper bound", token.show(bound, ceil)), gap_fact(gap, improvable=improvable)]
        document |= {"upper_bound": planck_text(bound, token), "gap": gap}
    return Section("Score", facts, document)


def gap_fact(gap: float, *, improvable: bool) -> Fact:
    """`improvable` means that the command has a search, and ran without it."""
    advice = "; --improve can narrow it" if improvable else ""
    return Fact(
        "Gap", f"at most {percent(gap)} below the optimum{advice}" if gap else "none: this is optimal"
    )


def guarantee_section(verdict: Verdict, token: Token, note: str | None = None) -> Section:
    """Only a failure with a witness is a "no". The test is not necessary for the rest, only sufficient."""
    unit = " (in votes)" if token.planck_per_vote > 1 else ""
    faults = {condition: message + unit for condition, message in verdict.failures}

    def checked(label: str, condition: Condition, holds: bool) -> Fact:
        unmet = f"no: {faults[condition]}" if condition in faults else "not checked"
        return Fact(label, "yes" if holds else unmet, holds)

    def certified(label: str, holds: bool, reason: str = "not certified") -> Fact:
        return Fact(label, "certified" if holds else reason, holds)

    threshold = verdict.pjr_threshold
    facts = [
        checked("Feasible", Condition.FEASIBILITY, verdict.feasible),
        checked("Supports add up", Condition.SUPPORTS, verdict.supports_match),
        checked("Balanced", Condition.BALANCE, verdict.balanced),
        checked("Locally optimal", Condition.LOCAL_OPTIMALITY, verdict.locally_optimal),
        certified("PJR", verdict.pjr, faults.get(Condition.PJR, "not certified")),
        certified("3.15-approximation", verdict.approximation),
    ]
    if threshold is not None:
        facts.append(Fact("t-PJR", f"certified from t = {token.show(threshold, ceil)}", True))
    if note:
        facts.append(Fact("Note", note))
    names = "feasible", "supports_match", "balanced", "locally_optimal", "pjr", "approximation"
    document = {
        "verified": verdict.passed,
        "guarantees": {name: getattr(verdict, name) for name in names},
        "pjr_threshold": None if threshold is None else planck_text(threshold, token),
        "failures": [failure._asdict() for failure in verdict.failures],
    }
    return Section("Guarantees", facts, document)


def attack_thresholds(seats: int) -> dict[str, int]:
    """The seats that it takes to stall finality, and to take over block production."""
    return {"third": -(-seats // 3), "half": -(-seats // 2)}


def attack_section(solution: Solution, token: Token) -> Section:
    costs = solution.attack_costs
    shares = attack_thresholds(len(costs))
    facts = [
        Fact(f"{_SHARES[share]} ({seats:,})", f"at least {token.show(costs[seats - 1])}")
        for share, seats in shares.items()
    ]
    exact = [planck_text(cost, token, solution.decimals) for cost in costs]
    marked = {share: {"seats": seats, "cost": exact[seats - 1]} for share, seats in shares.items()}
    return Section("Cost of attack", facts, {"attack": {**marked, "costs": exact}})


def _winners(snapshot: Snapshot, solution: Solution) -> list[dict[str, str]]:
    return [
        {
            "account": snapshot.election.candidates[winner],
            "support": decimal_text(support * snapshot.token.planck_per_vote, solution.decimals),
        }
        for winner, support in zip(solution.winners, solution.supports, strict=True)
    ]
