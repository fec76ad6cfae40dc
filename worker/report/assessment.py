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

    def sections(self) -> list[Section]:
        return [
            score_section(self.snapshot, self.solution, self.bound),
            guarantee_section(self.verdict, self.snapshot.token),
            attack_section(self.solution, self.snapshot.token),
        ]
