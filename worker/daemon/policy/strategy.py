"""When a rival's score is reason enough to stay out. The names are the staking miner's."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from worker.model import Score

_FORM = re.compile(
    r"(always|if-leading)|(percent-better|no-worse-than)[ =]+([0-9]{1,3}(?:\.[0-9]{1,9})?) ?%?"
)


@dataclass(frozen=True)
class Strategy:
    """A rule for how our score must compare with a rival's before we pay to enter."""

    name: str = "if-leading"
    percent: Fraction = Fraction(0)

    @classmethod
    def parse(cls, text: str) -> Self:
        found = _FORM.fullmatch(text.strip().lower())
        if not found or Fraction(found[3] or 0) > 100:
            raise ValueError("expected if-leading, always, percent-better N or no-worse-than N, N up to 100")
        return cls(found[1] or found[2], Fraction(found[3] or 0))

    def accepts(self, ours: Score, rival: Score) -> bool:
        """Whether we may enter against the rival. Percentages are of its least support.

        A tie does not lead: the earlier entry wins it.
        """
        leads = ours.rank > rival.rank
        lead = 100 * (ours.minimal_stake - rival.minimal_stake)
        margin = self.percent * rival.minimal_stake
        match self.name:
            case "always":
                return True
            case "percent-better":
                return leads and lead >= margin
            case "no-worse-than":
                return lead >= -margin if self.percent else ours.rank >= rival.rank
        return leads
