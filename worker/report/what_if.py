"""A what-if as a section: the overrides, and what they changed."""

from collections.abc import Iterator, Sequence

from worker.analysis.what_if import Changes, WhatIf
from worker.formats import Overrides, Token
from worker.report.sections import Fact, Section, percent, planck_text, shortfall


def what_if_section(what_if: WhatIf, changes: Changes | None, *, searched: bool) -> Section:
    token, effects = what_if.real.token, what_if.changed.warnings
    facts = [Fact("Overrides", "applied: this is not the real election", False)]
    facts += _override_facts(what_if.overrides, token)
    facts += [Fact("Side effect", effect, False) for effect in effects]
    document: dict[str, object] = {"overrides": what_if.record, "side_effects": list(effects)}
    document |= dict.fromkeys(["entering", "leaving", "least_support_before", "least_support_after"])
    if changes:
        facts.append(Fact("Least support moves", _move(changes, token)))
        facts += [*_listed("Enters", changes.entering), *_listed("Leaves", changes.leaving)]
        if searched and changes.entering:
            facts.append(Fact("Note", "two searches also differ by chance among equal candidates"))
        document |= {
            "entering": list(changes.entering),
            "leaving": list(changes.leaving),
            "least_support_before": planck_text(changes.least_before, token),
            "least_support_after": planck_text(changes.least_after, token),
        }
    return Section("What-if", facts, {"what_if": document})


def _override_facts(overrides: Overrides, token: Token) -> Iterator[Fact]:
    for account in overrides.candidates_exclude:
        yield Fact("Candidate removed", account)
    for account, stake in overrides.candidates_include:
        own = "" if stake is None else f", with a self-stake of {token.show(stake)}"
        yield Fact("Candidate included", account + own)
    for account in overrides.voters_exclude:
        yield Fact("Voter removed", account)
    for account, stake, targets in overrides.voters_include:
        yield Fact(
            "Voter included", f"{account}, with {token.show(stake)} for {', '.join(targets) or 'nobody'}"
        )


def _move(changes: Changes, token: Token) -> str:
    before, after = changes.least_before, changes.least_after
    if not (fall := shortfall(after, before)):
        return f"not at all, from {token.show(before)}"
    way = "down" if fall > 0 else "up"
    return f"{way} {percent(abs(fall))}, from {token.show(before)} to {token.show(after)}"


def _listed(label: str, accounts: Sequence[str]) -> list[Fact]:
    return [Fact(label, account) for account in accounts or ["nobody"]]
