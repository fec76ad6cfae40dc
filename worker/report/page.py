"""The report as one HTML page that needs no other file and no network."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from hashlib import sha256
from importlib.resources import files
from typing import NamedTuple

from worker.analysis.assessment import Assessment
from worker.analysis.standings import standings
from worker.prediction.nominators import Idleness, nominations
from worker.prediction.outlook import Outlook
from worker.prediction.predicting import Prediction
from worker.report.prediction import USES, evidence, full_snapshot_remark, prediction_sections
from worker.report.sections import Section
from worker.verifier import Verdict

_NEAR_THE_CUT = 5
_MAX_NOMINATORS = 100_000
"""More would make a page that a browser cannot hold."""


class Headline(NamedTuple):
    """The verdict at the top of the page."""

    tone: str
    title: str
    detail: str


def render_page(
    title: str,
    assessment: Assessment,
    sections: Sequence[Section],
    fault: str | None = None,
    *,
    what_if: bool = False,
    outlook: Outlook | None = None,
    nominators: Mapping[str, object] | None = None,
) -> str:
    """`fault` is what is wrong beyond the assessment's verdict, such as a false claim."""
    from jinja2 import Environment, StrictUndefined  # These take a second, and most runs make no page.

    from worker.report.charts import attack_chart, supports_chart

    snapshot, solution, title = (
        assessment.snapshot,
        assessment.solution,
        title.encode(errors="replace").decode(),
    )
    token, seats = snapshot.token, len(solution.winners)
    everyone = standings(snapshot.election, solution)
    script = _asset("search.js") + (_asset("nominators.js") if nominators else "")
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["amount"] = token.show
    environment.filters["evidence"] = evidence
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string(_asset("page.html")).render(
        title=f"What-if: {title}" if what_if else title,
        headline=_headline(assessment.verdict, fault),
        what_if=what_if,
        sections=sections,
        outlook=outlook,
        nominators=nominators,
        symbol=token.symbol,
        supports_chart=supports_chart(
            [float(token.whole_tokens(s.support)) for s in everyone[:seats]],
            float(token.whole_tokens(assessment.bound)),
        ),
        attack_chart=attack_chart([float(token.whole_tokens(cost)) for cost in solution.attack_costs]),
        near_the_cut=everyone[max(seats - _NEAR_THE_CUT, 0) : seats + _NEAR_THE_CUT],
        everyone=everyone,
        style=_asset("page.css"),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )


def prediction_page(prediction: Prediction, file_name: str | None) -> str:
    """The page of a prediction from a file, or else from a block."""
    snapshot = prediction.snapshot
    return render_page(
        f"Prediction from {file_name or f'block {snapshot.block_number}'}",
        prediction.assessment,
        prediction_sections(prediction),
        what_if=bool(prediction.what_if),
        outlook=prediction.outlook,
        nominators=_nominators(prediction) if len(snapshot.election.voters) <= _MAX_NOMINATORS else None,
    )


def _nominators(prediction: Prediction) -> dict[str, object]:
    """What nominators.js searches. A vote is its target's number in `targets`, and any stake that it gets."""
    snapshot, outlook = prediction.snapshot, prediction.outlook
    numbers: dict[tuple[str, str], int] = {}
    voters = []
    for nomination in nominations(snapshot, prediction.solution):
        votes: list[object] = []
        for vote in nomination.votes:
            number = numbers.setdefault((vote.validator, USES.get(vote.use, "")), len(numbers))
            votes.append([number, snapshot.token.show(vote.stake)] if vote.stake else number)
        voters.append(
            [nomination.account, snapshot.token.show(nomination.stake), nomination.idle_because, votes]
        )
    statuses = {account: each.status for account, each in outlook.prospects.items()} if outlook else {}
    return {
        "voters": voters,
        "targets": [[account, statuses.get(account), use] for account, use in numbers],
        "absent": Idleness.NOT_IN_SNAPSHOT + full_snapshot_remark(snapshot),
    }


def _headline(verdict: Verdict, fault: str | None) -> Headline:
    if fault:
        return Headline("bad", "Not sound", fault)
    if verdict.passed:
        detail = "Representation is proportional (PJR), and the least support is within 3.15 times the best."
        return Headline("good", "Verified", detail)
    pjr, factor = (
        "certified" if holds else "not certified" for holds in (verdict.pjr, verdict.approximation)
    )
    return Headline(
        "partial", "Feasible, but not fully certified", f"PJR is {pjr}. The factor 3.15 is {factor}."
    )


def _asset(name: str) -> str:
    return files("worker.report").joinpath("assets", name).read_text(encoding="utf-8")
