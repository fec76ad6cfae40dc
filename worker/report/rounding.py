"""What is left of a committee's score once its weights are the 16-bit ratios that real chains take."""

from worker.analysis.assessment import Assessment
from worker.chain.feasibility import settle
from worker.election import balance, to_ratios
from worker.errors import WorkerError
from worker.report.sections import Fact, Section, percent, score_document, shortfall

_TITLE = "At 16-bit ratios"


def rounding_section(assessment: Assessment) -> Section:
    """The score is the one that a chain without limits on size would give, to the planck."""
    election, token, balanced = assessment.snapshot.election, assessment.snapshot.token, assessment.solution
    if not assessment.verdict.balanced:
        balanced = balance(election, balanced.winners)
    try:
        score, _ = settle(election, to_ratios(election, balanced.winners))
    except WorkerError as error:
        return Section(
            _TITLE, [Fact("Not encodable", str(error))], {"encoded_score": None, "rounding_loss": None}
        )
    loss = max(0.0, shortfall(score.minimal_stake, balanced.least_support))
    facts = [Fact("Least support", token.show(score.minimal_stake)), Fact("Rounding loss", percent(loss))]
    return Section(_TITLE, facts, {"encoded_score": score_document(score), "rounding_loss": loss})
