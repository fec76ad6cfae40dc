"""Which categories of a PrefLib file mean approval. The format puts the best first, but real files do not."""

import re
from collections.abc import Mapping

from worker.text import quote

_AGAINST = re.compile(
    r"\b(no|not|non|never|dis\w+|un\w+|reject\w*|against|oppos\w+|bad|poor|worst|negative|false|conflict)\b"
)
_IN_FAVOUR = re.compile(
    r"\b(yes|oui|ja|approv\w+|agree\w*|accept\w*|liked?|support\w*|favou?r\w*|for|voted?|selected|chosen"
    r"|good|excellent|best|positive|true)\b"
)
_SCORE = re.compile(r"(?:(?:score|grade|rating) ?)?([-+]?[0-9]{1,9}(?:\.[0-9]+)?)(?: points?| stars?)?")


def approving_categories(names: Mapping[int, str]) -> tuple[list[int], str | None]:
    """The positions in a ballot that count as approval, and a warning unless the names leave no doubt.

    `names` are by ascending position, which counts from 0.
    """
    words = {position: name.lower().replace("_", " ") for position, name in names.items()}
    against = [position for position, name in words.items() if _AGAINST.search(name)]
    chosen = [
        position for position, name in words.items() if _IN_FAVOUR.search(name) and position not in against
    ]
    if len(chosen) == 1:
        return chosen, None
    if not chosen and len(names) < 2 and not against:
        return [0], None
    scores = {
        position: float(match[1]) for position, name in words.items() if (match := _SCORE.fullmatch(name))
    }
    if len(scores) == len(names):
        chosen = [max(scores, key=scores.__getitem__)]
    elif not chosen:
        first, last = min(names), max(names)
        chosen = [last if first in against and last not in against else first]
    listed = ", ".join(quote(names[position]) for position in chosen[:5])
    return chosen, f"its categories do not name one for approval; a vote is counted for {listed}"
