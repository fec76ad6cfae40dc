import json
import math

import pytest

from tests.telemetry.samples import DOT, ROUND, SCORE, connect, scrape
from worker.model import Score
from worker.outcomes import Outcome, Phase, SkipReason
from worker.telemetry.events import Decided, Settled, SolutionFound, Step


def test_every_series_is_present_from_the_start(telemetry):
    before = scrape(telemetry)
    connect(telemetry)
    for event in ROUND:
        telemetry.emit(event)
    telemetry.duration(Step.SOLVE, 1.5)
    telemetry.disconnected()
    assert scrape(telemetry).keys() == before.keys()
    assert all(before[f'phragmms_skips_total{{reason="{reason}"}}'] == 0 for reason in SkipReason)
    assert all(before[f'phragmms_outcomes_total{{outcome="{outcome}"}}'] == 0 for outcome in Outcome)


@pytest.mark.parametrize("name", ["balance_tokens", "score", "minimum_score", "queued_score", "round"])
def test_what_is_not_known_yet_is_not_reported_as_zero(telemetry, name):
    assert math.isnan(scrape(telemetry)[f"phragmms_{name}"])


def test_metrics_show_the_phase_the_block_the_mining_and_the_submission(telemetry):
    connect(telemetry)
    telemetry.block(100, 7, "signed")
    telemetry.scores(minimum=Score(5, 0, 0), rival=Score(6, 0, 0), queued=None)
    telemetry.funds(free=500 * DOT, held=221 * DOT)
    telemetry.cost(224 * DOT)
    telemetry.duration(Step.SOLVE, 1.5)
    for event in ROUND:
        telemetry.emit(event)
    expected = {
        "ready": 1,
        "block_number": 100,
        "round": 7,
        'phase{phase="signed"}': 1,
        'phase{phase="unknown"}': 0,
        "balance_tokens": 500,
        "deposit_held_tokens": 221,
        "submission_cost_tokens": 224,
        'step_duration_seconds{step="solve"}': 1.5,
        "score": 18e15,
        "score_bound": 20e15,
        "score_gap_ratio": 0.1,
        "rounding_loss_ratio": 2 / 1802,
        "minimum_score": 5,
        "rival_score": 6,
        "queued_score": 0,
        'skips_total{reason="strategy"}': 1,
        "submissions_total": 1,
        'outcomes_total{outcome="rewarded"}': 1,
        "fees_tokens_total": 3,
        "rewards_tokens_total": 5,
        "lost_tokens_total": 0,
    }
    found = scrape(telemetry)
    assert {name: found[f"phragmms_{name}"] for name in expected} == pytest.approx(expected)


def test_a_phase_is_announced_once_and_again_when_it_recurs(telemetry):
    heard = []
    telemetry.listeners.append(heard.append)
    for number, phase in enumerate(["signed", "signed", "unsigned", "signed", "newfangled"]):
        telemetry.block(number, 7, phase)
    telemetry.block(5, 8, "newfangled")
    assert [(event.block, event.phase) for event in heard] == [
        (0, Phase.SIGNED),
        (2, Phase.UNSIGNED),
        (3, Phase.SIGNED),
        (4, Phase.UNKNOWN),
        (5, Phase.UNKNOWN),
    ]


def test_only_a_new_block_resets_the_block_age(telemetry):
    telemetry.block(1, 1, "off")
    telemetry.status.block_seen_at -= 1000
    telemetry.block(1, 1, "off")
    assert scrape(telemetry)["phragmms_block_age_seconds"] >= 1000
    telemetry.block(2, 1, "off")
    assert scrape(telemetry)["phragmms_block_age_seconds"] < 1000


def test_a_failover_is_counted_once_for_each_node_lost(telemetry):
    telemetry.disconnected()
    connect(telemetry)
    telemetry.disconnected()
    telemetry.disconnected()
    assert scrape(telemetry)["phragmms_failovers_total"] == 1


def test_a_slash_is_an_error_in_the_log_and_a_loss_in_the_metrics(telemetry, capsys):
    connect(telemetry)
    telemetry.emit(Settled(round=7, outcome=Outcome.SLASHED, lost=221 * DOT))
    line = json.loads(capsys.readouterr().err)
    assert (line["level"], line["outcome"], line["lost"]) == ("error", "slashed", str(221 * DOT))
    assert scrape(telemetry)["phragmms_lost_tokens_total"] == 221


def test_a_solution_without_a_bound_has_no_gap(telemetry):
    telemetry.emit(SolutionFound(round=1, score=SCORE, least_support=SCORE.minimal_stake))
    found = scrape(telemetry)
    assert math.isnan(found["phragmms_score_gap_ratio"])
    assert found["phragmms_rounding_loss_ratio"] == 0


def test_a_round_that_a_rival_wins_is_not_logged_as_won(telemetry, capsys):
    telemetry.emit(Decided(round=7, winner="5FHn", score=SCORE, ours=False))
    assert json.loads(capsys.readouterr().err)["event"] == "round decided"
