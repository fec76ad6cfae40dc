"""The report as one HTML page that needs no other file and no network."""

from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from importlib.resources import files
from typing import NamedTuple

from worker.analysis.assessment import Assessment
from worker.analysis.standings import standings
from worker.report.sections import Section
from worker.verifier import Verdict

_NEAR_THE_CUT = 5


class Headline(NamedTuple):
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
    script = _asset("search.js")
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["amount"] = token.show
    return environment.from_string(_asset("page.html")).render(
        title=f"What-if: {title}" if what_if else title,
        headline=_headline(assessment.verdict, fault),
        sections=sections,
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
