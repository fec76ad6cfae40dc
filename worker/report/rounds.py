"""What a round of the daemon came to, in sections."""

from collections.abc import Mapping

from worker.formats import Token
from worker.outcomes import Outcome
from worker.report.sections import Fact, Section, gap_fact, percent, score_document
from worker.telemetry.events import Settled, SolutionFound, Step, Submitted

_STEPS = {
    Step.COMPILE: "Compile or load the solver",
    Step.SNAPSHOT: "Read the snapshot",
    Step.SOLVE: "Solve",
    Step.VERIFY: "Verify",
    Step.ENCODE: "Encode",
    Step.SUBMIT: "Submit",
    "verdict": "Verify on chain",
}


def encoded_score_section(found: SolutionFound, token: Token, *, searched: float) -> Section:
    """The score of the bytes that were sent, after so many seconds of search."""
    score = found.score
    facts = [
        Fact("Search", f"{searched:g} s" if searched else "none"),
        Fact("Least support", f"{token.show(score.minimal_stake)} ({score.minimal_stake:.9e})"),
        Fact("Total support", token.show(score.sum_stake)),
        Fact("Exact score", ", ".join(map(str, score))),
    ]
    if found.rounding_loss:
        loss = f"{percent(found.rounding_loss)} of {found.least_support:.9e}"
        facts.append(Fact("Lost to rounding", loss))
    if found.gap is not None:
        facts.append(gap_fact(found.gap, improvable=not searched))
    document = {"score": score_document(score), "least_support": str(found.least_support), "gap": found.gap}
    return Section("Score", facts, document)


def timing_section(seconds: Mapping[str, float]) -> Section:
    facts = [Fact(label, f"{seconds[step]:.2f} s") for step, label in _STEPS.items() if step in seconds]
    return Section("Time", facts, {"seconds": dict(seconds)})


def verdict_section(settled: Settled, submitted: Submitted | None, pallet: str, token: Token) -> Section:
    is_accepted = settled.outcome is Outcome.REWARDED
    verdict = "accepted" if is_accepted else f"not accepted: {settled.outcome} {settled.detail}"
    facts = [Fact("Pallet", pallet), Fact("Solution", verdict, is_accepted)]
    if submitted:
        how = "one transaction" if submitted.transactions == 1 else f"{submitted.transactions} transactions"
        facts.append(Fact("Sent in", f"{how}, with {submitted.pages} page{'s' * (submitted.pages != 1)}"))
        facts += [Fact("Deposit", token.show(submitted.deposit)), Fact("Fees", token.show(submitted.fees))]
    facts.append(Fact("Reward", token.show(settled.reward)))
    return Section("Verdict", facts, {"pallet": pallet, "accepted": is_accepted, "outcome": settled.outcome})
