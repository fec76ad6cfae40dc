"""A feasible solution with what is proven about it."""

from dataclasses import dataclass
from fractions import Fraction

from worker.formats import Snapshot
from worker.model import Solution
from worker.report.sections import Section, attack_section, guarantee_section, score_section
from worker.verifier import Verdict


@dataclass(frozen=True)
class Assessment:
    snapshot: Snapshot
    solution: Solution
    verdict: Verdict
    bound: Fraction

    def sections(self, *, improvable: bool = False, if_uncertified: str | None = None) -> list[Section]:
        note = None if self.verdict.passed else if_uncertified
        return [
            score_section(self.snapshot, self.solution, self.bound, improvable=improvable),
            guarantee_section(self.verdict, self.snapshot.token, note),
            attack_section(self.solution, self.snapshot.token),
        ]
