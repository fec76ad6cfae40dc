"""One event of each kind, and a way to read the metrics as Prometheus would."""

from prometheus_client import generate_latest
from prometheus_client.parser import text_string_to_metric_families

from worker.model import Score
from worker.outcomes import Outcome, Phase, SkipReason
from worker.telemetry.events import (
    Decided,
    DeferredRewardEnded,
    Overtaken,
    PhaseChanged,
    Settled,
    Skipped,
    SnapshotRead,
    SolutionFound,
    Submitted,
)
from worker.tokens import Token

DOT = 10**10
SCORE = Score(18 * 10**15 + 1, 7 * 10**18, 2**128 - 1)

ROUND = [
    PhaseChanged(round=7, phase=Phase.SIGNED, block=100),
    SnapshotRead(round=7, voters=22_500, candidates=1_200, seats=600),
    SolutionFound(round=7, score=SCORE, least_support=1802 * 10**13, bound=20 * 10**15),
    Skipped(round=7, reason=SkipReason.STRATEGY, detail="a rival leads"),
    Submitted(round=7, score=SCORE, pages=32, deposit=221 * DOT, fees=3 * DOT),
    Overtaken(round=7, rival="5FHn", score=SCORE),
    Decided(round=7, winner="5Grw", score=SCORE, ours=True),
    DeferredRewardEnded(round=7, reward=0, detail="dropped"),
    Settled(round=7, outcome=Outcome.REWARDED, reward=5 * DOT),
]


def connect(telemetry, node="ws://127.0.0.1:9944"):
    telemetry.connected(node, chain="Devnet", pallet="multi-block", account="5Grw")
    telemetry.token(Token("DOT", 10))


def series(exposition):
    """{'name{label="value"}': number} from the text of /metrics."""
    return {
        sample.name
        + "".join(f'{{{label}="{value}"}}' for label, value in sample.labels.items()): sample.value
        for family in text_string_to_metric_families(exposition)
        for sample in family.samples
    }


def exposition(telemetry):
    return generate_latest(telemetry.metrics.registry).decode()


def scrape(telemetry):
    return series(exposition(telemetry))
